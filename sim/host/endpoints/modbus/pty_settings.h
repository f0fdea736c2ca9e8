/* The line settings of a pty's client. A pty ignores them, so a mistake would show on hardware. */
#ifndef PMSIM_HOST_ENDPOINTS_MODBUS_PTY_SETTINGS_H
#define PMSIM_HOST_ENDPOINTS_MODBUS_PTY_SETTINGS_H

#include "sim/base/error.h"
#include "sim/device/modbus/frame.h"

/* Zeroed, it is ready. */
struct pty_settings {
    uint32_t baud, control, input;
    struct modbus_serial line;
    unsigned mark; /* that was left last */
};

/*
 * Warns of each setting of `fd` that differs from the line's, unless all are as last time. It also
 * leaves the pty so that a client with parity can set it up again.
 */
void pty_settings_check(struct pty_settings *seen, int fd, struct modbus_serial line,
                        const struct reporter *log);

#endif
