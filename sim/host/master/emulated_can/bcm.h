/* The sending half of the broadcast manager, CAN_BCM: TX_SETUP, TX_READ, TX_DELETE and TX_SEND. */
#ifndef PMSIM_HOST_MASTER_EMULATED_CAN_BCM_H
#define PMSIM_HOST_MASTER_EMULATED_CAN_BCM_H

#include <sys/queue.h>

#include "sim/base/units.h"

/* Of one socket. Past it, TX_SETUP fails with ENOMEM. */
#define EMULATED_BCM_TASKS_MAX 4096

struct emulated_socket;

/* Zeroed, it has no tasks. */
struct emulated_bcm {
    LIST_HEAD(, bcm_task) tasks;
    size_t task_count;
};

/*
 * Carries out what was written to the socket, for the interface or with an `ifindex` of 0 for none.
 * Returns an errno, or 0 and what the write returns.
 */
int emulated_bcm_send(struct emulated_socket *socket, int ifindex, const uint8_t *bytes,
                      size_t count, uint32_t *taken);

/* Deletes its tasks. */
void emulated_bcm_close(struct emulated_socket *socket);

#endif
