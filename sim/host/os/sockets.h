/* Listening sockets from what the user typed. Each is non-blocking; on failure the result is -1. */
#ifndef PMSIM_HOST_OS_SOCKETS_H
#define PMSIM_HOST_OS_SOCKETS_H

#include "sim/base/error.h"

#define SOCKET_NAME_MAX 80

struct socket_name {
    char text[SOCKET_NAME_MAX]; /* "127.0.0.1:21330" or "[::1]:21330" */
    bool loopback;
};

static inline bool socket_is_abstract(const char *path)
{
    return path[0] == '@';
}

/* See listener.h for what these two take. */
int socket_listen_tcp(const char *address, struct socket_name *name, struct error *error);
int socket_listen_unix(const char *path, int type, struct error *error);

/* Has the kernel refuse connections, and keeps the port. listen() undoes it. */
void socket_stop_listening(int fd);

/* `type` may carry SOCK_NONBLOCK. On failure the result is -1, and errno says why. */
int socket_connect_unix(const char *path, int type);

#endif
