/* A CANopen master as firmware has one: no heap, no threads, and no call that waits. */
#ifndef MASTER_H
#define MASTER_H

#include <stdbool.h>
#include <stdint.h>

enum master_reading { MASTER_KW, MASTER_KWH, MASTER_READINGS };

struct master {
    /* Of channel a. A value counts only while it is valid. */
    float values[MASTER_READINGS];
    bool valid[MASTER_READINGS];
    unsigned boot_ups, retries;

    /* Private. */
    uint8_t node;
    enum master_reading reading;
    unsigned tries; /* of the request in flight; 0 if there is none */
    uint32_t next_poll_ms, deadline_ms;
};

void master_init(struct master *master, uint8_t node);

/* To be called every millisecond. It polls at 10 Hz, for each reading in turn. */
void master_tick(struct master *master);

#endif
