/*
 * Reads a capture of a bus, of any size, in bounded memory: candump's log and screen formats,
 * Vector ASC, pcap and pcapng. The contents tell the format, never the name.
 */
#ifndef PMSIM_HOST_CAPTURE_CAPTURE_H
#define PMSIM_HOST_CAPTURE_CAPTURE_H

#include "sim/base/error.h"
#include "sim/engine/world/event.h"

#define CAPTURE_WIRE_MAX 55

/*
 * One event of a capture. Its time counts from the first packet or frame, and it has no device.
 *
 * A CAN frame does not say who sent it, so it has no origin or tag either. On Modbus the server
 * counts as ORIGIN_METER, and bytes that make no frame come as they were. A frame with FATE_LOST
 * and no bytes stands for a part of a TCP stream that the capture missed.
 */
struct captured {
    struct event event;
    uint64_t place;                  /* its line or packet, from 1 */
    char wire[CAPTURE_WIRE_MAX + 1]; /* "can0", or the Modbus server: "192.168.255.1:502" */
    size_t split_at;                 /* where its first TCP segment ended, if it took several */
    time_ns split_pause;             /* from that segment to the last */
};

struct capture_sink {
    bool (*take)(void *context, const struct captured *captured); /* false stops the reading */
    void *context;
};

struct capture_summary {
    const char *place_name; /* "line" or "packet" */
    bool untimed;           /* it has no times: the events are put a microsecond apart */
    uint64_t events;
    uint64_t mistakes; /* lines that are no frames, and damaged blocks */
    time_ns duration;
};

/*
 * Hands each event to the sink. Mistakes and warnings go to `reporter`, and all that can be read in
 * spite of them is read. False, with an error that begins with the path, if nothing can be.
 */
bool capture_read(const char *path, struct capture_sink sink, const struct reporter *reporter,
                  struct capture_summary *summary, struct error *error);

#endif
