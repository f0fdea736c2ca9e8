/* Peers outside COMMAND's tree. They keep the wall clock, so time may not jump while there is one.
 */
#ifndef PMSIM_HOST_MASTER_VIRTUAL_TIME_PEERS_H
#define PMSIM_HOST_MASTER_VIRTUAL_TIME_PEERS_H

#include "sim/host/master/virtual_time/tree.h"

#define PEERS_MAX 64
#define PEER_TEXT_MAX 160

struct peer {
    pid_t holder; /* a thread that has it open, or pmsim */
    int fd;
    struct file_identity file;
    char text[PEER_TEXT_MAX]; /* "the master has a peer outside its tree, 127.0.0.1:1883" */
};

/* Set `tree` and zero the rest. */
struct peers {
    struct tree *tree;
    size_t count;
    struct peer items[PEERS_MAX];
};

/*
 * Tells the stub of pmsim's own ports, and of the descriptors that COMMAND will inherit. The ports
 * are made to send without pacing.
 */
void peers_survey(struct peers *peers);

/* Takes the report of the running thread, if it has made one. */
void peers_take_report(struct peers *peers);

/* Looks at a client of pmsim's. Returns the text if it comes from outside, and otherwise NULL. */
const char *peers_note_client(struct peers *peers, int fd, const char *endpoint);

/* Forgets those that have been closed. Returns the text of the first that is left, or NULL. */
const char *peers_first(struct peers *peers);

#endif
