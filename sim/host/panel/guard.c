#include "sim/host/panel/guard.h"

#include <arpa/inet.h>
#include <errno.h>
#include <inttypes.h>
#include <stdio.h>
#include <string.h>
#include <sys/random.h>
#include <unistd.h>

/* Takes the name from "NAME", "NAME:PORT" or "[NAME]:PORT". Anything else gives "". */
static void name_of(const char *host, char name[GUARD_NAME_SIZE])
{
    bool bracketed = *host == '[';
    const char *start = host + bracketed;
    size_t length = strcspn(start, bracketed ? "]" : ":");
    const char *rest = start + length + (bracketed && start[length]);
    if (*rest == ':')
        rest += 1 + strspn(rest + 1, "0123456789");
    if (*rest || length >= GUARD_NAME_SIZE)
        length = 0;
    memcpy(name, start, length);
    name[length] = '\0';
}

bool guard_init(struct guard *guard, const char *address, bool local, struct error *error)
{
    *guard = (struct guard){.root = "/"};
    if (strchr(address, ':'))
        name_of(address, guard->given_name);
    if (local)
        return true;

    uint64_t secret[2];
    if (getrandom(secret, sizeof secret, 0) != sizeof secret)
        return error_set(error, "cannot make a token: %s", strerror(errno));
    snprintf(guard->root, sizeof guard->root, "/token=%016" PRIx64 "%016" PRIx64 "/", secret[0],
             secret[1]);
    gethostname(guard->machine_name, sizeof guard->machine_name - 1);
    return true;
}

/* IPv4 addresses are mapped into IPv6, as a socket that takes both reports them. */
static struct in6_addr mapped(struct in_addr address)
{
    struct in6_addr result = {.s6_addr = {[10] = 0xFF, [11] = 0xFF}};
    memcpy(&result.s6_addr[12], &address, sizeof address);
    return result;
}

/* Whether `name` is the number of loopback, or of the address at which the client arrived. */
static bool is_own_number(const char *name, int fd)
{
    struct in_addr v4;
    struct in6_addr named;
    if (inet_pton(AF_INET, name, &v4) == 1) {
        if (ntohl(v4.s_addr) >> IN_CLASSA_NSHIFT == IN_LOOPBACKNET)
            return true;
        named = mapped(v4);
    } else if (inet_pton(AF_INET6, name, &named) != 1) {
        return false;
    }

    union {
        struct sockaddr_in6 v6;
        struct sockaddr_in v4;
        struct sockaddr any;
    } own = {0};
    if (getsockname(fd, &own.any, &(socklen_t){sizeof own}) != 0)
        return false;
    struct in6_addr reached =
        own.any.sa_family == AF_INET ? mapped(own.v4.sin_addr) : own.v6.sin6_addr;
    return IN6_IS_ADDR_LOOPBACK(&named) || IN6_ARE_ADDR_EQUAL(&named, &reached);
}

/* The port does not count: a tunnel or a container may change it, and an attack needs a name. */
static bool is_own_host(const struct guard *guard, const char *host, int fd)
{
    char name[GUARD_NAME_SIZE];
    name_of(host, name);
    return *name &&
           (strcasecmp(name, "localhost") == 0 || strcasecmp(name, guard->given_name) == 0 ||
            strcasecmp(name, guard->machine_name) == 0 || is_own_number(name, fd));
}

static bool is_from_another_page(const struct http_request *request, const char *host)
{
    static const char scheme[] = "http://";
    const char *origin = http_header(request, "Origin");
    if (origin)
        return strncmp(origin, scheme, strlen(scheme)) != 0 ||
               strcasecmp(origin + strlen(scheme), host) != 0;

    /* An image or a frame is fetched without an Origin. Only a link may lead here. */
    const char *site = http_header(request, "Sec-Fetch-Site");
    const char *destination = http_header(request, "Sec-Fetch-Dest");
    return site && strcmp(site, "same-origin") != 0 &&
           !(destination && strcmp(destination, "document") == 0);
}

/* Takes as long wherever the first wrong character is. */
static bool begins_with_secret(const char *path, const char *secret)
{
    size_t length = strlen(secret);
    if (strnlen(path, length) < length)
        return false;
    volatile int difference = 0;
    for (size_t i = 0; i < length; i++)
        difference |= path[i] ^ secret[i];
    return difference == 0;
}

const char *guard_screen(const struct guard *guard, const struct http_request *request)
{
    const char *host = http_header(request, "Host");
    if (!host || !is_own_host(guard, host, http_socket(request)))
        return "foreign Host: open the address that pmsim printed, or give this name in --panel";
    if (is_from_another_page(request, host))
        return "foreign Origin: only the panel's own page may use it";
    if (!begins_with_secret(http_path(request), guard->root))
        return "wrong or missing token: open the address that pmsim printed at its start";
    return NULL;
}
