/* Standing in for functions of the C library, and reaching the real ones. */
#ifndef PMSIM_HOST_PRELOAD_LIBC_H
#define PMSIM_HOST_PRELOAD_LIBC_H

#include <errno.h>
#include <ifaddrs.h>
#include <net/if.h>
#include <sys/socket.h>
#include <sys/uio.h>

/*
 * Begins the definition of the function that programs call as `name`. In C it is hook_NAME, which
 * keeps it clear of the C library's own declarations and inline wrappers.
 */
#define HOOK(type, name, ...)                                                                      \
    __attribute__((visibility("default"))) type hook_##name(__VA_ARGS__) __asm__(#name);           \
    type hook_##name(__VA_ARGS__)

/* The functions that are hooked, and passed on for all that is not ours. */
#define LIBC_FUNCTIONS(X)                                                                          \
    X(int, socket, int, int, int)                                                                  \
    X(int, bind, int, const struct sockaddr *, socklen_t)                                          \
    X(int, connect, int, const struct sockaddr *, socklen_t)                                       \
    X(int, listen, int, int)                                                                       \
    X(int, accept, int, struct sockaddr *, socklen_t *)                                            \
    X(int, accept4, int, struct sockaddr *, socklen_t *, int)                                      \
    X(int, shutdown, int, int)                                                                     \
    X(int, getsockname, int, struct sockaddr *, socklen_t *)                                       \
    X(int, getpeername, int, struct sockaddr *, socklen_t *)                                       \
    X(int, getsockopt, int, int, int, void *, socklen_t *)                                         \
    X(int, setsockopt, int, int, int, const void *, socklen_t)                                     \
    X(ssize_t, read, int, void *, size_t)                                                          \
    X(ssize_t, readv, int, const struct iovec *, int)                                              \
    X(ssize_t, recv, int, void *, size_t, int)                                                     \
    X(ssize_t, recvfrom, int, void *, size_t, int, struct sockaddr *, socklen_t *)                 \
    X(ssize_t, recvmsg, int, struct msghdr *, int)                                                 \
    X(int, recvmmsg, int, struct mmsghdr *, unsigned, int, struct timespec *)                      \
    X(ssize_t, write, int, const void *, size_t)                                                   \
    X(ssize_t, writev, int, const struct iovec *, int)                                             \
    X(ssize_t, send, int, const void *, size_t, int)                                               \
    X(ssize_t, sendto, int, const void *, size_t, int, const struct sockaddr *, socklen_t)         \
    X(ssize_t, sendmsg, int, const struct msghdr *, int)                                           \
    X(int, sendmmsg, int, struct mmsghdr *, unsigned, int)                                         \
    X(int, ioctl, int, unsigned long, ...)                                                         \
    X(unsigned, if_nametoindex, const char *)                                                      \
    X(char *, if_indextoname, unsigned, char *)                                                    \
    X(struct if_nameindex *, if_nameindex, void)                                                   \
    X(int, getifaddrs, struct ifaddrs **)                                                          \
    X(void, freeifaddrs, struct ifaddrs *)                                                         \
    X(int, open, const char *, int, ...)                                                           \
    X(int, open64, const char *, int, ...)                                                         \
    X(int, openat, int, const char *, int, ...)                                                    \
    X(int, openat64, int, const char *, int, ...)                                                  \
    X(void *, fopen, const char *, const char *)                                                   \
    X(void *, fopen64, const char *, const char *)                                                 \
    X(void *, opendir, const char *)                                                               \
    X(int, scandir, const char *, void *, void *, void *)                                          \
    X(int, scandir64, const char *, void *, void *, void *)                                        \
    X(int, stat, const char *, void *)                                                             \
    X(int, stat64, const char *, void *)                                                           \
    X(int, lstat, const char *, void *)                                                            \
    X(int, lstat64, const char *, void *)                                                          \
    X(int, fstatat, int, const char *, void *, int)                                                \
    X(int, fstatat64, int, const char *, void *, int)                                              \
    X(int, statx, int, const char *, int, unsigned, void *)                                        \
    X(int, access, const char *, int)                                                              \
    X(int, faccessat, int, const char *, int, int)                                                 \
    X(ssize_t, getxattr, const char *, const char *, void *, size_t)                               \
    X(ssize_t, lgetxattr, const char *, const char *, void *, size_t)                              \
    X(int, chdir, const char *)

struct libc {
#define LIBC_MEMBER(type, name, ...) type (*(name))(__VA_ARGS__);
    LIBC_FUNCTIONS(LIBC_MEMBER)
#undef LIBC_MEMBER
};

const struct libc *libc(void);

/* Sets errno, and returns what a failed system call does. */
static inline int libc_fail(int error)
{
    errno = error;
    return -1;
}

#endif
