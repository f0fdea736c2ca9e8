/*
 * One CAN meter, CANopen or raw, alone in virtual time, and a way to talk to it in literal bytes.
 *
 * Frames are in can-utils notation, with spaces between them. In what is expected, a dot stands for
 * any digit, and "" for silence.
 */
#ifndef PMSIM_TESTS_CANOPEN_RIG_H
#define PMSIM_TESTS_CANOPEN_RIG_H

#include <check.h>

#include "sim/device/canopen/canopen.h"
#include "sim/device/rawcan/rawcan.h"

struct rig {
    struct meter meter;
    struct canopen *canopen;
    struct rawcan *rawcan;
    time_ns now;

    bool store_fails;
    unsigned stores;
    unsigned malformed;

    struct can_msg last; /* frame that the meter sent */
    struct tag last_tag;
    uint64_t sent;
    /* If set, it gets the frames, and nothing can be expected. */
    void (*watch)(void *context, const struct can_msg *msg, struct tag tag);
    void *watch_context;

    struct buffer heard;
    time_ns wait_began; /* TIME_NEVER outside a wait */
};

/* The rig of the running test. A test case from rig_case closes it. */
extern struct rig rig;
TCase *rig_case(Suite *suite);

struct meter_config rig_config(const char *model);
/* These power a meter on, and pass over its boot-up. */
void rig_open_with(const struct meter_config *config);
void rig_open(const char *model);
void rig_open_cia301(const char *model);

/* Reading r of channel c becomes 10 * (c + 1) + r, with r in the order of enum reading. */
void rig_number_readings(void);

struct can_msg rig_parse(const char *frame);
void rig_deliver(const struct can_msg *msg);
void rig_run(time_ns duration);
void rig_send(const char *frame);
void rig_wait(double ms);
void rig_power_cycle(void);
void rig_expect(const char *expected, const char *file, int line);
void rig_expect_sdo(const char *request, const char *command, const char *word, const char *file,
                    int line);

/* All that the meter has sent since the last check. */
#define HEARD(expected) rig_expect(expected, __FILE__, __LINE__)
#define EXCHANGE(request, expected) (rig_send(request), HEARD(expected))
/* Each frame then ends in "@" and the milliseconds from the start of the wait. */
#define WAIT_MS(ms, expected) (rig_wait(ms), HEARD(expected))
/* The reply of node 1 to an SDO request: its acceptance, or an abort with these four bytes. */
#define ACCEPTED(request) rig_expect_sdo(request, "60", "00000000", __FILE__, __LINE__)
#define ABORTED(request, bytes) rig_expect_sdo(request, "80", bytes, __FILE__, __LINE__)

#define START() EXCHANGE("000#0101", "")

#endif
