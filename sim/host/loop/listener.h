/*
 * Where clients arrive: a TCP port, a Unix socket or a pty.
 *
 * A client past the cap, or one for which no descriptor is left, is turned away at once, counted in
 * COUNTER_CLIENTS_REFUSED and logged.
 */
#ifndef PMSIM_HOST_LOOP_LISTENER_H
#define PMSIM_HOST_LOOP_LISTENER_H

#include "sim/host/loop/loop.h"

#define LISTENER_CLIENTS_DEFAULT 1024

struct listener;

struct listener_handler {
    /*
     * Takes a new client's descriptor: non-blocking, close-on-exec and, over TCP, without Nagle's
     * delay. Each call is answered by one of listener_release, when that client has gone.
     */
    void (*accept)(void *context, int fd);
    void *context;
    const char *name;   /* for messages: "slcan". It must outlive the listener */
    size_t clients_max; /* 0 for LISTENER_CLIENTS_DEFAULT */
};

/* "HOST:PORT", "[IPV6]:PORT", or ":PORT" or "PORT" for loopback. Port 0 picks a free one. */
struct listener *listener_open_tcp(struct loop *loop, const char *address,
                                   const struct listener_handler *handler, struct error *error);

/*
 * `type` is SOCK_STREAM or SOCK_SEQPACKET. Only this user can connect. A socket that a dead process
 * left at `path` is replaced; anything else there is an error. "@NAME" is an abstract socket,
 * which has no file and is open to every user.
 */
struct listener *listener_open_unix(struct loop *loop, const char *path, int type,
                                    const struct listener_handler *handler, struct error *error);

/*
 * A raw pty, with a symbolic link to it at `path` unless that is "". It has one client at a time,
 * who arrives with the first byte that it writes. When it closes the pty its stream ends, and what
 * it left unread is dropped.
 */
struct listener *listener_open_pty(struct loop *loop, const char *path,
                                   const struct listener_handler *handler, struct error *error);

/* A pty for "pty:PATH", and otherwise TCP. */
struct listener *listener_open(struct loop *loop, const char *text,
                               const struct listener_handler *handler, struct error *error);

/* What a client connects to: "127.0.0.1:21330" with the true port, or a path. */
const char *listener_address(const struct listener *listener);

/* Whether only this machine can reach it. */
bool listener_is_local(const struct listener *listener);

/* While a TCP listener is paused, connecting to it fails. Safe from any callback. */
void listener_pause(struct listener *listener, bool paused);

/* A client has gone. Safe from any callback. */
void listener_release(struct listener *listener);

/* Removes the socket's file or the link. Clients are their owner's to close. NULL is allowed. */
void listener_close(struct listener *listener);

#endif
