#include "sim/host/os/pty.h"

#include <errno.h>
#include <fcntl.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/stat.h>
#include <termios.h>
#include <unistd.h>

#define PTY_FOLDER "/dev/pts/"
#define OPEN_FLAGS (O_RDWR | O_NOCTTY | O_NONBLOCK | O_CLOEXEC)

static bool hold(struct pty *pty)
{
    pty->held_side = open(pty->device, OPEN_FLAGS);
    if (pty->held_side < 0)
        return false;
    /* An echo would bring replies back as requests. A client's own raw settings are left alone. */
    struct termios settings;
    if (tcgetattr(pty->held_side, &settings) == 0 && settings.c_lflag & (ECHO | ICANON)) {
        cfmakeraw(&settings);
        cfsetspeed(&settings, B50);
        tcsetattr(pty->held_side, TCSANOW, &settings);
    }
    tcflush(pty->held_side, TCIFLUSH);
    return true;
}

static bool read_link(const char *link, char target[PATH_MAX])
{
    ssize_t length = readlink(link, target, PATH_MAX - 1);
    target[length < 0 ? 0 : length] = '\0';
    return length >= 0;
}

static bool is_older(struct timespec a, struct timespec b)
{
    return a.tv_sec != b.tv_sec ? a.tv_sec < b.tv_sec : a.tv_nsec < b.tv_nsec;
}

/* A dead process's link leads nowhere, or to a younger pty that has taken the number. */
static bool remove_if_abandoned(const struct pty *pty, struct error *error)
{
    struct stat link;
    struct stat device;
    char target[PATH_MAX];
    if (lstat(pty->link, &link) != 0)
        return true;
    if (!read_link(pty->link, target) || strncmp(target, PTY_FOLDER, strlen(PTY_FOLDER)) != 0)
        return error_set(error, "%s exists and is not a link to a pty; name another path",
                         pty->link);
    if (strcmp(target, pty->device) != 0 && stat(target, &device) == 0 &&
        !is_older(link.st_ctim, device.st_ctim))
        return error_set(error, "%s is in use by another process; stop it, or name another path",
                         pty->link);
    unlink(pty->link);
    return true;
}

static bool make_link(const struct pty *pty, struct error *error)
{
    if (!remove_if_abandoned(pty, error))
        return false;
    return symlink(pty->device, pty->link) == 0 ||
           error_set(error, "cannot make the link %s: %s", pty->link, strerror(errno));
}

bool pty_open(struct pty *pty, const char *link, struct error *error)
{
    *pty = (struct pty){.own_side = -1, .held_side = -1};
    if (strlen(link) >= sizeof pty->link)
        return error_set(error, "the path of the pty is too long");
    snprintf(pty->link, sizeof pty->link, "%s", link);

    pty->own_side = posix_openpt(OPEN_FLAGS);
    if (pty->own_side < 0 || grantpt(pty->own_side) != 0 || unlockpt(pty->own_side) != 0 ||
        ptsname_r(pty->own_side, pty->device, sizeof pty->device) != 0 || !hold(pty))
        error_set(error, "cannot make a pty: %s", strerror(errno));
    else if (link[0] == '\0' || make_link(pty, error))
        return true;
    pty_close(pty);
    return false;
}

void pty_close(struct pty *pty)
{
    char target[PATH_MAX];
    if (read_link(pty->link, target) && strcmp(target, pty->device) == 0)
        unlink(pty->link);
    pty_let_go(pty);
    if (pty->own_side >= 0)
        close(pty->own_side);
    pty->own_side = -1;
    pty->device[0] = '\0';
}

bool pty_hold(struct pty *pty, struct error *error)
{
    if (pty->own_side >= 0) {
        if (pty->held_side >= 0 || hold(pty))
            return true;
        if (errno != EBUSY)
            return error_set(error, "cannot open %s: %s", pty->device, strerror(errno));
    }
    /* A client that dies with TIOCEXCL set locks everybody out for good: it takes a new pty. */
    struct pty old = *pty;
    pty_close(pty);
    return pty_open(pty, old.link, error);
}

void pty_let_go(struct pty *pty)
{
    if (pty->held_side >= 0)
        close(pty->held_side);
    pty->held_side = -1;
}
