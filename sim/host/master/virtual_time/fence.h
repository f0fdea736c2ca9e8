/*
 * Waits for packets that are under way on the loopback interface.
 *
 * They are delivered inside the call that sends them. But before Linux 6.5 a busy kernel left them
 * to a thread, and time could jump past a request. Each processor delivers in order, so a datagram
 * sent after them shows that they have arrived.
 */
#ifndef PMSIM_HOST_MASTER_VIRTUAL_TIME_FENCE_H
#define PMSIM_HOST_MASTER_VIRTUAL_TIME_FENCE_H

/* Returns a descriptor, or -1 if this kernel needs no fence or has no loopback interface. */
int fence_open(void);

/* Both do nothing with -1. */
void fence_wait(int fence);
void fence_close(int fence);

#endif
