#include "sim/host/master/emulated_can/pair.h"

#include <errno.h>
#include <inttypes.h>
#include <stdio.h>
#include <unistd.h>

#include "sim/host/master/emulated_can/preload/protocol.h"

#define SEND_FLAGS (MSG_DONTWAIT | MSG_NOSIGNAL)

static const struct sockaddr *name_of(const struct pair_address *address)
{
    return (const struct sockaddr *)&address->name;
}

static bool give_name(int fd, struct pair_address *address, const char *stem, char separator,
                      uint32_t number)
{
    address->name = (struct sockaddr_un){.sun_family = AF_UNIX};
    int length = snprintf(address->name.sun_path + 1, sizeof address->name.sun_path - 1,
                          "%s%c%" PRIu32, stem, separator, number);
    address->length = (socklen_t)(offsetof(struct sockaddr_un, sun_path) + 1 + (size_t)length);
    return bind(fd, name_of(address), address->length) == 0;
}

static bool disconnect(int fd)
{
    return connect(fd, &(struct sockaddr){.sa_family = AF_UNSPEC}, sizeof(struct sockaddr)) == 0;
}

int pair_open(struct pair *pair, int helper, const char *stem, uint32_t number)
{
    int ends[2];
    if (socketpair(AF_UNIX, SOCK_DGRAM | SOCK_CLOEXEC, 0, ends) != 0)
        return -1;
    pair->fd = ends[0];
    pair->helper = helper;
    int half = PRELOAD_SEND_BUFFER_BYTES / 2; /* The kernel doubles it. */
    if (give_name(ends[0], &pair->ours, stem, '/', number) &&
        give_name(ends[1], &pair->theirs, stem, ':', number) && disconnect(ends[0]) &&
        setsockopt(ends[1], SOL_SOCKET, SO_SNDBUF, &half, sizeof half) == 0)
        return ends[1];
    int error = errno;
    close(ends[0]);
    close(ends[1]);
    errno = error;
    return -1;
}

void pair_close(struct pair *pair)
{
    close(pair->fd);
    pair->fd = -1;
}

int pair_send(const struct pair *pair, const void *bytes, size_t count)
{
    return sendto(pair->fd, bytes, count, SEND_FLAGS, name_of(&pair->theirs), pair->theirs.length) <
                   0
               ? errno
               : 0;
}

/* Linux tells a socket so when its peer disconnects from it with a datagram unread. */
void pair_signal(const struct pair *pair)
{
    if (!pair_is_open(pair))
        return;
    sendto(pair->helper, "", 0, SEND_FLAGS, name_of(&pair->ours), pair->ours.length);
    if (connect(pair->fd, name_of(&pair->theirs), pair->theirs.length) == 0)
        disconnect(pair->fd);
}

/* While it is, the helper is turned away with EPERM, as that end has a peer. */
bool pair_is_open(const struct pair *pair)
{
    return connect(pair->helper, name_of(&pair->theirs), pair->theirs.length) == 0 ||
           errno != ECONNREFUSED;
}
