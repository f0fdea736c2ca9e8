#include "rig.h"

struct pmsim *sim;

const struct pmsim_frame read_voltage = {.id = 0x601, .length = 8, .data = {0x40, 0x02, 0x32, 1}};

void expect_status(enum pmsim_status found, enum pmsim_status wanted, const char *words, int line)
{
    ck_assert_msg(found == wanted && strstr(pmsim_message(sim), words), "line %d: %s: %.2000s",
                  line, pmsim_status_name(found), pmsim_message(sim));
}

static void close_sim(void)
{
    pmsim_close(sim);
    sim = NULL;
}

Suite *suite_of(const char *name, const TTest *const *tests)
{
    Suite *suite = suite_create(name);
    TCase *group = tcase_create(name);
    tcase_add_checked_fixture(group, NULL, close_sim);
    for (; *tests; tests++)
        tcase_add_test(group, *tests);
    suite_add_tcase(suite, group);
    return suite;
}

struct pmsim_frame take_frame(uint32_t id)
{
    struct pmsim_frame frame;
    OK(pmsim_can_receive(sim, &frame, 0));
    ck_assert_uint_eq(frame.id, id);
    return frame;
}

float sdo_float(const struct pmsim_frame *reply)
{
    uint32_t bits = 0;
    for (int i = 7; i >= 4; i--)
        bits = bits << 8 | reply->data[i];
    float value;
    memcpy(&value, &bits, sizeof value);
    return value;
}
