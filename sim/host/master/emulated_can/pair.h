/*
 * The pair of Unix datagram sockets behind one emulated socket, and the ways in which the
 * simulator's end can stir the program's. None of them blocks.
 *
 * The program's end is connected to ours, and ours to nothing. A stream would tell us when it is
 * closed, but only a datagram socket can be given a POLLERR and go on working.
 */
#ifndef PMSIM_HOST_MASTER_EMULATED_CAN_PAIR_H
#define PMSIM_HOST_MASTER_EMULATED_CAN_PAIR_H

#include <stdbool.h>
#include <stdint.h>
#include <sys/socket.h>
#include <sys/un.h>

struct pair {
    int fd;
    int helper; /* a datagram socket that is never connected, which all pairs share */
    struct pair_address {
        struct sockaddr_un name;
        socklen_t length;
    } ours, theirs;
};

/* Calls our end STEM/NUMBER in the abstract namespace. Returns the program's, or -1 and errno. */
int pair_open(struct pair *pair, int helper, const char *stem, uint32_t number);
void pair_close(struct pair *pair);

/* Returns an errno or 0: EAGAIN if the program is behind, ECONNREFUSED if it has closed its end. */
int pair_send(const struct pair *pair, const void *bytes, size_t count);

/* Gives the program's end ECONNRESET and POLLERR. What it wrote and we have not read is lost. */
void pair_signal(const struct pair *pair);

/* Whether any process still has the program's end. */
bool pair_is_open(const struct pair *pair);

#endif
