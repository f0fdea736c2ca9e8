/*
 * One Lawicel adapter: its commands and its settings. It does no I/O.
 *
 * It is kinder than the hardware in two ways. Its channel is open from the start, and a command
 * that the hardware takes only on a closed channel, or only on an open one, is taken on both.
 */
#ifndef PMSIM_HOST_ENDPOINTS_CAN_SLCAN_ADAPTER_H
#define PMSIM_HOST_ENDPOINTS_CAN_SLCAN_ADAPTER_H

#include "sim/engine/world/can/controller.h"
#include "sim/host/endpoints/can/slcan_line.h"

/* Frames that wait for P or A, after X0. */
#define SLCAN_POLLED_MAX 32

struct slcan_host {
    /* Bytes for the client. False if it has no room for them. */
    bool (*write)(void *context, const char *bytes, size_t count);
    /* Whether the bus has room for a frame. `transmit` follows only a yes. */
    bool (*can_transmit)(void *context);
    void (*transmit)(void *context, const struct can_msg *msg);
    void (*bitrate_chosen)(void *context, uint32_t bitrate);
    /* O or L, which reset the controller. */
    void (*opened)(void *context);
    void (*malformed)(void *context);
    void *context;
};

enum slcan_channel { SLCAN_OPEN, SLCAN_LISTEN_ONLY, SLCAN_CLOSED };

struct slcan_adapter {
    struct slcan_host host;
    char line[SLCAN_LINE_MAX]; /* no command fills it, so a full one is too long */
    size_t length;

    enum slcan_channel channel;
    bool timestamps;
    bool single_filter;
    uint32_t acceptance_code, acceptance_mask;
    uint8_t status;    /* what has happened since F was last read */
    uint8_t condition; /* what F shows for as long as it lasts */

    bool polled;
    struct slcan_polled_frame {
        struct can_msg msg;
        time_ns time;
    } waiting[SLCAN_POLLED_MAX];
    size_t first_waiting, waiting_count;
};

void slcan_adapter_init(struct slcan_adapter *adapter, const struct slcan_host *host);

/* Takes what the client wrote, cut anywhere. */
void slcan_adapter_feed(struct slcan_adapter *adapter, const uint8_t *bytes, size_t count);

/* Tells it the state of its controller. */
void slcan_adapter_show_state(struct slcan_adapter *adapter, enum controller_state state);

/* Takes a frame from the bus. False if the client wanted it and had no room. */
bool slcan_adapter_receive(struct slcan_adapter *adapter, const struct can_msg *msg, time_ns time);

#endif
