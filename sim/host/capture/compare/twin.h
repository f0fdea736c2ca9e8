/* The simulated meter that stands beside a real one, on the capture's clock. */
#ifndef PMSIM_HOST_CAPTURE_COMPARE_TWIN_H
#define PMSIM_HOST_CAPTURE_COMPARE_TWIN_H

#include "sim/engine/pmsim.h"
#include "sim/host/capture/meters/roster.h"

struct twin {
    struct pmsim *sim;
    time_ns skipped; /* of long silences, which are not played */
    int link;        /* Modbus: 0 while there is none */
};

/* It is to be closed even after a failure. */
bool twin_open(struct twin *twin, const struct found_meter *meter, const char *const *sets,
               struct error *error);
void twin_close(struct twin *twin);

/* False if it has lost anything, so that no verdict may rest on it. */
bool twin_is_sound(const struct twin *twin, struct error *error);

/*
 * Moves its clock towards `until`, and stops at the next CAN frame that it sends. False if there is
 * none by then. A time in the past gives the frames that are waiting.
 */
bool twin_next_frame(struct twin *twin, time_ns until, struct event *event);
void twin_advance(struct twin *twin, time_ns until);

void twin_send(struct twin *twin, const struct can_msg *msg);
/* The same, and what it answers is thrown away. */
void twin_nudge(struct twin *twin, const struct can_msg *msg);
void twin_restart(struct twin *twin);

/* Modbus TCP. False if there is no reply. */
bool twin_ask(struct twin *twin, const struct event *request, struct event *reply);
bool twin_has_hung_up(struct twin *twin);

#endif
