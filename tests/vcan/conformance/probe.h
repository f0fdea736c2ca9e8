/*
 * can_conformance INTERFACE DOWN UP prints what SocketCAN does with each of many calls.
 *
 * It judges nothing: kernel.txt is what it prints on a kernel's vcan interface with an MTU of 16,
 * and the emulation must print the same. DOWN and UP are shell commands that change the link.
 *
 * can_conformance INTERFACE CHANGE does the same for an adapter, and adapter.txt is what it prints
 * on the kernel's slcan driver. The shell command CHANGE is given one more word: warning, passive,
 * active, bus-off, remove or add, as the step `link` is; or stall and resume, for the wire.
 */
#ifndef PMSIM_TESTS_PROBE_H
#define PMSIM_TESTS_PROBE_H

#include <errno.h>
#include <linux/can.h>
#include <linux/can/raw.h>
#include <stdio.h>
#include <string.h>
#include <sys/socket.h>
#include <unistd.h>

#include "sim/base/units.h"

struct probe {
    const char *interface;
    int index;
    const char *down, *up, *change;
};

/* Prints a call as it is written, and its result or the name of its errno. */
#define SHOW(call) show(#call, (long)(call))
void show(const char *what, long result);

/* Prints the identifiers of the frames that wait on `fd`, and their flags. */
void show_waiting(const char *what, int fd);

/* Ends the program if a step of preparation failed. */
long must(long result);

void run(const char *command);

/* What poll says of `fd` at this moment. */
int events_of(int fd);

/* An ioctl on the interface, with an int or the flags. Returns what the request holds after it. */
long ask(const struct probe *probe, int fd, unsigned long question, int value);

int bound_socket(int index);
int bcm_socket(int index);
int bind_to(int fd, int index);
int connect_to(int fd, int index);
int set_int(int fd, int level, int name, int value);
int get_int(int fd, int level, int name);
long send_id(int fd, canid_t id);
long read_id(int fd);

void probe_opening(const struct probe *probe);
void probe_interface(const struct probe *probe);
void probe_addresses(const struct probe *probe);
void probe_options(const struct probe *probe);
void probe_sending(const struct probe *probe);
void probe_receiving(const struct probe *probe);
void probe_batches(const struct probe *probe);
void probe_timestamps(const struct probe *probe);
void probe_new_timestamps(const struct probe *probe);
void probe_transmit_timestamps(const struct probe *probe);
void probe_filters(const struct probe *probe);
void probe_loopback(const struct probe *probe);
void probe_waiting(const struct probe *probe);
void probe_sharing(const struct probe *probe);
void probe_other_descriptors(const struct probe *probe);
void probe_bcm_requests(const struct probe *probe);
void probe_bcm_timers(const struct probe *probe);
void probe_link(const struct probe *probe);
void probe_link_signals(const struct probe *probe);
void probe_rtnetlink(const struct probe *probe);
void probe_listing(const struct probe *probe);
void probe_bitrate(const struct probe *probe);
void probe_error_states(const struct probe *probe);
void probe_full_queue(const struct probe *probe);
void probe_unplugging(const struct probe *probe);

#endif
