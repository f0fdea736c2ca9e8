#include "tour.h"

#include "rig.h"

#define SAMPLES SOURCE_DIR "/waveforms/samples/"

/* The capital I is for a Turkish locale, and the byte E4h is a letter of a legacy code page. */
static const char *const scenarios[TOUR_COUNT] = {
    [TOUR_PASSING] = "[SCENARIO]\nTITLE = Z\xE4hler\n[master]\nshows = {v.a} V\n"
                     "[meter]\nvoltage = 120.5\nCURRENT = 2.5\npf = 0.8\nNOISE = 0.1%\n"
                     "[TIMELINE]\n0s = fault main DELAY 1.5ms on sdo times 1\n"
                     "0s = fault main reorder on sdo after 1 times 1\n"
                     "+0s = watch no emcy main\n+0s = WAIT 581\n"
                     "0.1s = expect main KW.A = 0.241 +- 0.5%\n+0s = get main I.A\n",
    [TOUR_FAILING] = "[timeline]\n0s = fault main delay 10ms on sdo\n"
                     "+0s = expect no 581 for 20.5ms\n+0s = expect main v.a = 230 +- 1\n",
    [TOUR_MODBUS] = "[bus]\ntiming = wire\n[meter]\nmodel = PM-2133\n"
                    "[timeline]\n0s = fault main duplicate times 1\n"
                    "0.1s = modbus main read input 1100h\n+0s = expect main v.a = 230 +- 1\n",
    [TOUR_FILES] = "[meter main]\nrecording = " SAMPLES "motor_start.cfg\n"
                   "[meter house]\nnode = 2\nrecording = " SAMPLES "household.csv\n"
                   "[meter roof]\nnode = 3\nload_curve.a = " SAMPLES "solar_export_day.csv\n"
                   "[timeline]\n0s = expect 703#00\n",
    [TOUR_MISTAKEN] = "[meter]\nno value\n+ = 1\npf = 1.5\nvoltage = 1 ; a comment\nnone again\n",
};

static void note(struct transcript *transcript, const void *bytes, size_t count)
{
    size_t room = sizeof transcript->text - 1 - transcript->length;
    memcpy(transcript->text + transcript->length, bytes, count < room ? count : room);
    transcript->length += count < room ? count : room;
    transcript->text[transcript->length] = '\0';
}

static enum pmsim_status note_call(struct transcript *transcript, struct pmsim *const *toured,
                                   enum pmsim_status status)
{
    const char *const parts[] = {pmsim_status_name(status), " ", pmsim_message(*toured), "\n"};
    for (size_t i = 0; i < 4; i++)
        note(transcript, parts[i], strlen(parts[i]));
    return status;
}

#define CALL(call) note_call(transcript, &toured, call)

static void talk(struct pmsim *toured, struct transcript *transcript)
{
    static const uint8_t request[] = {0, 1, 0, 0, 0, 6, 1, 4, 0x11, 0x00, 0, 2};
    struct pmsim_frame frame;
    CALL(pmsim_can_send(toured, &read_voltage));
    while (CALL(pmsim_can_receive(toured, &frame, 5 * PMSIM_MS)) == PMSIM_OK)
        note(transcript, &frame, sizeof frame);
    CALL(pmsim_output(toured, "120.5 V\n"));

    int link;
    uint8_t reply[32];
    size_t count;
    CALL(pmsim_modbus_open(toured, PMSIM_MODBUS_TCP, &link));
    CALL(pmsim_modbus_send(toured, link, request, sizeof request));
    while (CALL(pmsim_modbus_receive(toured, link, reply, 32, &count, PMSIM_MS)) == PMSIM_OK)
        note(transcript, reply, count);
}

static ssize_t on_trace(void *context, const char *bytes, size_t count)
{
    note(context, bytes, count);
    return (ssize_t)count;
}

void tour_take(enum tour tour, struct transcript *transcript)
{
    struct pmsim *toured;
    transcript->length = 0;
    FILE *trace = NULL;
    while (!trace)
        trace = fopencookie(transcript, "w", (cookie_io_functions_t){.write = on_trace});
    setvbuf(trace, NULL, _IONBF, 0);

    transcript->opened = CALL(pmsim_open_text(scenarios[tour], &toured));
    CALL(pmsim_trace(toured, PMSIM_TRACE_DECODED, trace));
    talk(toured, transcript);
    CALL(pmsim_play(toured));
    CALL(pmsim_step(toured, "set main frequency = 49.5"));
    if (tour == TOUR_PASSING)
        CALL(pmsim_step(toured, "status"));
    double value;
    CALL(pmsim_get(toured, "main", "kw.a", &value));
    note(transcript, &value, sizeof value);
    CALL(pmsim_save(toured));
    CALL(pmsim_report(toured));
    transcript->verdict = CALL(pmsim_finish(toured, NULL));
    pmsim_close(toured);
    fclose(trace);
}

void tour_take_plainly(enum tour tour, struct transcript *transcript)
{
    static const enum pmsim_status verdicts[TOUR_COUNT] = {
        [TOUR_FAILING] = PMSIM_FAILED, [TOUR_MISTAKEN] = PMSIM_INVALID};
    tour_take(tour, transcript);
    ck_assert_uint_lt(transcript->length, sizeof transcript->text - 1);
    ck_assert_msg(transcript->verdict == verdicts[tour], "%s", transcript->text);
}

bool transcripts_agree(const struct transcript *a, const struct transcript *b)
{
    return a->length == b->length && memcmp(a->text, b->text, a->length) == 0;
}
