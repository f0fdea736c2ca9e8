#include "sim/host/os/sockets.h"

#include <errno.h>
#include <netdb.h>
#include <netinet/in.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/socket.h>
#include <sys/stat.h>
#include <sys/un.h>
#include <unistd.h>

#define PORT_MAX 65535

static int close_and_fail(int fd)
{
    int reason = errno;
    close(fd);
    errno = reason;
    return -1;
}

static bool split_address(const char *address, char host[NI_MAXHOST], const char **port,
                          struct error *error)
{
    const char *colon = strrchr(address, ':');
    *port = colon ? colon + 1 : address;
    size_t digits = strspn(*port, "0123456789");
    if (digits == 0 || (*port)[digits] != '\0')
        return error_set(error, "'%s' has no port; write HOST:PORT, such as 127.0.0.1:0", address);
    if (strtoul(*port, NULL, 10) > PORT_MAX)
        return error_set(error, "port %s is not in 0 to %d", *port, PORT_MAX);

    int length = colon ? (int)(colon - address) : 0;
    if (length > 2 && address[0] == '[' && colon[-1] == ']') {
        address++;
        length -= 2;
    }
    snprintf(host, NI_MAXHOST, "%.*s", length, address);
    /* "localhost" may resolve to ::1 first, where a client of IPv4 alone would not find it. */
    if (length == 0 || strcasecmp(host, "localhost") == 0)
        snprintf(host, NI_MAXHOST, "127.0.0.1");
    return true;
}

static int listen_at(const struct addrinfo *place)
{
    int fd = socket(place->ai_family, SOCK_STREAM | SOCK_NONBLOCK | SOCK_CLOEXEC, 0);
    if (fd < 0)
        return -1;
    const int on = 1;
    setsockopt(fd, SOL_SOCKET, SO_REUSEADDR, &on, sizeof on);
    if (bind(fd, place->ai_addr, place->ai_addrlen) != 0 || listen(fd, SOMAXCONN) != 0)
        return close_and_fail(fd);
    return fd;
}

static void name_socket(int fd, struct socket_name *name)
{
    struct sockaddr_storage bound = {0};
    socklen_t length = sizeof bound;
    char host[SOCKET_NAME_MAX - 16] = "";
    char port[8] = "";
    getsockname(fd, (struct sockaddr *)&bound, &length);
    getnameinfo((struct sockaddr *)&bound, length, host, sizeof host, port, sizeof port,
                NI_NUMERICHOST | NI_NUMERICSERV);
    snprintf(name->text, sizeof name->text, strchr(host, ':') ? "[%s]:%s" : "%s:%s", host, port);
    name->loopback = strncmp(host, "127.", 4) == 0 || strcmp(host, "::1") == 0;
}

static const char *advice_on(int reason)
{
    switch (reason) {
    case EADDRINUSE:
        return "; stop what is there, or name another port (0 picks a free one)";
    case EACCES:
        return "; a port below 1024 takes root, so name a higher one";
    case EADDRNOTAVAIL:
        return "; name an address of this machine, such as 127.0.0.1";
    default:
        return "";
    }
}

int socket_listen_tcp(const char *address, struct socket_name *name, struct error *error)
{
    char host[NI_MAXHOST];
    const char *port;
    if (!split_address(address, host, &port, error))
        return -1;
    const struct addrinfo wanted = {.ai_socktype = SOCK_STREAM, .ai_flags = AI_NUMERICSERV};
    struct addrinfo *places;
    int failure = getaddrinfo(host, port, &wanted, &places);
    if (failure) {
        error_set(error, "cannot find the host '%s': %s", host, gai_strerror(failure));
        return -1;
    }
    int fd = -1;
    for (const struct addrinfo *place = places; place && fd < 0; place = place->ai_next)
        fd = listen_at(place);
    if (fd < 0)
        error_set(error, "cannot listen on %s:%s: %s%s", host, port, strerror(errno),
                  advice_on(errno));
    else
        name_socket(fd, name);
    freeaddrinfo(places);
    return fd;
}

void socket_stop_listening(int fd)
{
    struct sockaddr_storage bound;
    socklen_t length = sizeof bound;
    if (getsockname(fd, (struct sockaddr *)&bound, &length) != 0)
        return;
    shutdown(fd, SHUT_RD);
    /* That has given up a port that the kernel picked. One that was named is still bound. */
    (void)bind(fd, (struct sockaddr *)&bound, length);
}

struct unix_address {
    struct sockaddr_un name;
    socklen_t length;
};

static int unix_socket(const char *path, int type, struct unix_address *address)
{
    size_t length = strlen(path);
    if (length == 0 || length >= sizeof address->name.sun_path) {
        errno = length == 0 ? ENOENT : ENAMETOOLONG;
        return -1;
    }
    address->name = (struct sockaddr_un){.sun_family = AF_UNIX};
    address->length = (socklen_t)(offsetof(struct sockaddr_un, sun_path) + length);
    memcpy(address->name.sun_path, path, length);
    if (socket_is_abstract(path))
        address->name.sun_path[0] = '\0';
    return socket(AF_UNIX, type | SOCK_CLOEXEC, 0);
}

int socket_connect_unix(const char *path, int type)
{
    struct unix_address address;
    int fd = unix_socket(path, type, &address);
    if (fd >= 0 && connect(fd, (struct sockaddr *)&address.name, address.length) != 0)
        return close_and_fail(fd);
    return fd;
}

static bool remove_if_abandoned(const char *path, int type, struct error *error)
{
    struct stat status;
    if (lstat(path, &status) != 0)
        return true;
    if (!S_ISSOCK(status.st_mode))
        return error_set(error, "%s exists and is not a socket; name another path", path);
    int probe = socket_connect_unix(path, type | SOCK_NONBLOCK);
    if (probe >= 0)
        close(probe);
    else if (errno == ECONNREFUSED && unlink(path) == 0)
        return true;
    return error_set(error, "%s is in use by another process; stop it, or name another path", path);
}

int socket_listen_unix(const char *path, int type, struct error *error)
{
    if (!socket_is_abstract(path) && !remove_if_abandoned(path, type, error))
        return -1;
    struct unix_address address;
    int fd = unix_socket(path, type | SOCK_NONBLOCK, &address);
    if (fd >= 0) {
        /* The file takes the mode of the socket, so there is no moment when it is open to all. */
        fchmod(fd, S_IRUSR | S_IWUSR);
        if (bind(fd, (struct sockaddr *)&address.name, address.length) != 0 ||
            listen(fd, SOMAXCONN))
            fd = close_and_fail(fd);
    }
    if (fd < 0 && errno == ENAMETOOLONG)
        error_set(error, "%s is too long for a socket; name a path of up to %zu bytes", path,
                  sizeof address.name.sun_path - 1);
    else if (fd < 0)
        error_set(error, "cannot listen on '%s': %s", path, strerror(errno));
    return fd;
}
