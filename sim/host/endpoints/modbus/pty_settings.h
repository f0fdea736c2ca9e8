/* The line settings of a pty's clients. A pty ignores them, so a mistake would show on hardware. */
#ifndef PMSIM_HOST_ENDPOINTS_MODBUS_PTY_SETTINGS_H
#define PMSIM_HOST_ENDPOINTS_MODBUS_PTY_SETTINGS_H

#include "sim/device/modbus/frame.h"
#include "sim/host/loop/loop.h"

struct line_settings {
    uint32_t baud, control, input;
    struct modbus_serial of_meters;
};

struct pty_settings {
    struct loop *loop;
    const char *path;
    struct line_settings seen;
    unsigned marks; /* left so far */
    struct deferred_call start;
    ev_io closes;
};

/* `path` leads to the pty, and must outlive the watch. */
void pty_settings_watch(struct pty_settings *settings, struct loop *loop, const char *path);
void pty_settings_stop(struct pty_settings *settings); /* a zeroed one is allowed */

/* To be called when a client has written: warns of each setting that is new and not the line's. */
void pty_settings_check(struct pty_settings *settings, int fd);

#endif
