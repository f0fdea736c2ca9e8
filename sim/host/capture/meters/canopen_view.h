/* What a bystander knows of one CANopen meter. */
#ifndef PMSIM_HOST_CAPTURE_METERS_CANOPEN_VIEW_H
#define PMSIM_HOST_CAPTURE_METERS_CANOPEN_VIEW_H

#include "od/od.h"
#include "sim/host/capture/meters/roster.h"

struct cob_ids {
    uint32_t sync, emcy, tpdos[OD_TPDO_COUNT];
};

struct canopen_view {
    const struct found_meter *meter;
    struct cob_ids ids;
    struct cob_ids after_reset;
    struct cob_ids before_write; /* which is taken to hold until the meter refuses it */
    struct tag transfer;
    bool guarding_asked;
};

void canopen_view_init(struct canopen_view *view, const struct found_meter *meter);

/* What the frame is if the meter sends it; SERVICE_NONE if it cannot be the meter's. */
struct tag canopen_view_as_sent(const struct canopen_view *view, const struct can_msg *msg);
void canopen_view_note_sent(struct canopen_view *view, const struct can_msg *msg, struct tag tag);

/* Takes a frame that is not the meter's, and says what it is to the meter. */
struct tag canopen_view_hear(struct canopen_view *view, const struct can_msg *msg);

#endif
