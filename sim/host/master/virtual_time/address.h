/* Whether a socket's peer is on this machine. The stub and the tracer both ask. */
#ifndef PMSIM_HOST_MASTER_VIRTUAL_TIME_ADDRESS_H
#define PMSIM_HOST_MASTER_VIRTUAL_TIME_ADDRESS_H

#include <netinet/in.h>
#include <stdbool.h>

/* As IPv6 has it. A sockaddr_in has its host where a sockaddr_in6 has the flow label. */
static inline struct in6_addr address_host(const struct sockaddr_in6 *address)
{
    if (address->sin6_family == AF_INET6)
        return address->sin6_addr;
    struct in6_addr host = {.s6_addr = {[10] = 0xff, [11] = 0xff}};
    host.s6_addr32[3] = address->sin6_flowinfo;
    return host;
}

static inline bool address_is_local(const struct sockaddr_in6 *peer, const struct sockaddr_in6 *own)
{
    const struct in6_addr there = address_host(peer);
    const struct in6_addr here = address_host(own);
    if (IN6_IS_ADDR_V4MAPPED(&there) &&
        (there.s6_addr[12] == IN_LOOPBACKNET || there.s6_addr32[3] == INADDR_ANY))
        return true;
    return IN6_IS_ADDR_LOOPBACK(&there) || IN6_IS_ADDR_UNSPECIFIED(&there) ||
           IN6_ARE_ADDR_EQUAL(&there, &here);
}

#endif
