/* The calls that take a path, for programs that look for interfaces in /sys/class/net. */
#include <fcntl.h>
#include <stdarg.h>
#include <string.h>

#include "sim/host/master/emulated_can/preload/channel.h"

#define CLASS_FOLDER "/sys/class/net"

/* Small, as these calls may be made on a signal's stack. */
struct path {
    char text[512];
};

/* What follows the class's folder in a path that names it or our interface; otherwise NULL. */
static const char *find_our_part(const char *path)
{
    if (!path || strncmp(path, CLASS_FOLDER, strlen(CLASS_FOLDER)) != 0 || !channel_interface())
        return NULL;
    const char *part = path + strlen(CLASS_FOLDER);
    const char *name = part + strspn(part, "/");
    if (*name == '\0')
        return part;
    size_t length = strcspn(name, "/");
    return name > part && length == strlen(channel_interface()) &&
                   strncmp(name, channel_interface(), length) == 0
               ? part
               : NULL;
}

/* Returns `path`, or what stands for it in the simulator's folder. */
static const char *redirect(const char *path, struct path *other)
{
    const char *part = find_our_part(path);
    if (!part)
        return path;
    int saved = errno;
    struct channel_call call = {.request = {PRELOAD_SYSFS, .room = sizeof other->text},
                                .result = other->text};
    bool found = channel_call(&call) == 0 && call.result_length + strlen(part) < sizeof other->text;
    errno = saved;
    if (!found)
        return path;
    memcpy(other->text + call.result_length, part, strlen(part) + 1);
    return other->text;
}

/* A write would change nothing but the copy, so root too is refused. */
static bool is_refused(const char *path, bool writes)
{
    if (!writes || !find_our_part(path))
        return false;
    errno = EACCES;
    return true;
}

static bool takes_mode(int flags)
{
    return flags & O_CREAT || (flags & O_TMPFILE) == O_TMPFILE;
}

/* Each of these defines the hook of a function, given its parameters and how to pass them on. */

#define REDIRECT(type, name, parameters, ...)                                                      \
    HOOK(type, name, UNWRAP parameters)                                                            \
    {                                                                                              \
        struct path other;                                                                         \
        path = redirect(path, &other);                                                             \
        return libc()->name(__VA_ARGS__);                                                          \
    }

#define REDIRECT_OPEN(name, parameters, ...)                                                       \
    HOOK(int, name, UNWRAP parameters, int flags, ...)                                             \
    {                                                                                              \
        va_list rest;                                                                              \
        va_start(rest, flags);                                                                     \
        mode_t mode = takes_mode(flags) ? va_arg(rest, mode_t) : 0;                                \
        va_end(rest);                                                                              \
        if (is_refused(path, (flags & O_ACCMODE) != O_RDONLY))                                     \
            return -1;                                                                             \
        struct path other;                                                                         \
        path = redirect(path, &other);                                                             \
        return libc()->name(__VA_ARGS__, flags, mode);                                             \
    }

#define REDIRECT_FOPEN(name)                                                                       \
    HOOK(void *, name, const char *path, const char *mode)                                         \
    {                                                                                              \
        struct path other;                                                                         \
        return is_refused(path, mode && strpbrk(mode, "wa+"))                                      \
                   ? NULL                                                                          \
                   : libc()->name(redirect(path, &other), mode);                                   \
    }

#define UNWRAP(...) __VA_ARGS__

/* clang-format off */
REDIRECT_OPEN(open, (const char *path), path)
REDIRECT_OPEN(open64, (const char *path), path)
REDIRECT_OPEN(openat, (int at, const char *path), at, path)
REDIRECT_OPEN(openat64, (int at, const char *path), at, path)
REDIRECT_FOPEN(fopen)
REDIRECT_FOPEN(fopen64)
REDIRECT(void *, opendir, (const char *path), path)
REDIRECT(int, scandir, (const char *path, void *list, void *filter, void *order), path, list, filter, order)
REDIRECT(int, scandir64, (const char *path, void *list, void *filter, void *order), path, list, filter, order)
REDIRECT(int, stat, (const char *path, void *status), path, status)
REDIRECT(int, stat64, (const char *path, void *status), path, status)
REDIRECT(int, lstat, (const char *path, void *status), path, status)
REDIRECT(int, lstat64, (const char *path, void *status), path, status)
REDIRECT(int, fstatat, (int at, const char *path, void *status, int flags), at, path, status, flags)
REDIRECT(int, fstatat64, (int at, const char *path, void *status, int flags), at, path, status, flags)
REDIRECT(int, statx, (int at, const char *path, int flags, unsigned mask, void *status), at, path, flags, mask, status)
REDIRECT(int, access, (const char *path, int mode), path, mode)
REDIRECT(int, faccessat, (int at, const char *path, int mode, int flags), at, path, mode, flags)
REDIRECT(ssize_t, getxattr, (const char *path, const char *key, void *value, size_t room), path, key, value, room)
REDIRECT(ssize_t, lgetxattr, (const char *path, const char *key, void *value, size_t room), path, key, value, room)
REDIRECT(int, chdir, (const char *path), path)
/* clang-format on */

/* What _FORTIFY_SOURCE makes of an open whose flags the compiler does not know. */

HOOK(int, __open_2, const char *path, int flags)
{
    return hook_open(path, flags, 0);
}

HOOK(int, __open64_2, const char *path, int flags)
{
    return hook_open64(path, flags, 0);
}
