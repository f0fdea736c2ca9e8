/* What each kind of fault does to a frame, for the table in pipeline.c. */
#ifndef PMSIM_ENGINE_FAULTS_STAGES_H
#define PMSIM_ENGINE_FAULTS_STAGES_H

#include "sim/engine/faults/outbox.h"

/* Whether a kind could act on this frame at all. Only such frames count towards `after`. */
typedef bool frame_test(const struct device *device, const struct event *event);

/* frame_faults.c */
frame_test has_previous_reply, has_data, has_effect, changes_meter;
fault_edit edit_stale, edit_replace, edit_length, edit_corrupt;

/* canopen_faults.c */
frame_test is_answered_sdo, has_toggle, is_upload_reply, names_object;
fault_edit edit_abort, edit_wrong_toggle, edit_wrong_state, edit_wrong_size, edit_no_size,
    edit_wrong_index;

/* modbus_faults.c */
frame_test is_rtu, is_tcp, is_first_listener;
fault_edit edit_exception, edit_wrong_unit, edit_wrong_transaction, edit_bad_crc, edit_prefix,
    edit_suffix;

/* A frame that is being delivered: these stages hold it, copy it, or say how it is written. */
struct delivery {
    struct passage passage;
    void (*resume)(struct passage *passage); /* runs the stages that are left, and transmits */
    struct passage merged;                   /* goes just before it, if it has a device */
    size_t cut;                              /* if not 0, `pause` follows this many bytes */
    time_ns pause;
};

/* False if the frame goes no further, or has been taken further already. */
typedef bool fault_route(struct delivery *delivery);

/* delivery_faults.c */
fault_route route_delay, route_reorder, route_duplicate, route_disconnect, route_merge, route_split;

#endif
