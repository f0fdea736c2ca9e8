#include "sim/host/os/terminal.h"

#include <errno.h>
#include <fcntl.h>
#include <poll.h>
#include <stdbool.h>
#include <sys/ioctl.h>
#include <termios.h>
#include <unistd.h>

#include "sim/host/os/clock.h"

/* What the kernel's line discipline holds for a reader. */
#define UNREAD_MAX 4095

#define PAUSE_NS (20 * NS_PER_US)
#define PAUSES_MAX 5000

static ssize_t unread(int side)
{
    int count = 0;
    ioctl(side, FIONREAD, &count);
    return count;
}

/* Whether each byte that is written becomes one byte to read. */
static bool is_raw(int side)
{
    struct termios settings;
    return tcgetattr(side, &settings) == 0 && !(settings.c_lflag & (ICANON | ISIG)) &&
           !(settings.c_iflag & (IXON | IGNCR));
}

/* poll waits for the kernel thread only while there is nothing to read. */
static void await_arrival(int side, ssize_t before, ssize_t sent)
{
    poll(&(struct pollfd){.fd = side, .events = POLLIN}, 1, 0);
    ssize_t wanted = before + sent < UNREAD_MAX ? before + sent : UNREAD_MAX;
    const struct timespec pause = clock_timespec(PAUSE_NS);
    int pauses = unread(side) >= wanted ? 0 : is_raw(side) ? PAUSES_MAX : 1;
    while (pauses-- > 0 && unread(side) < wanted)
        nanosleep(&pause, NULL);
}

ssize_t terminal_write_through(int own_side, const void *bytes, size_t count)
{
    int side = ioctl(own_side, TIOCGPTPEER, O_RDONLY | O_NOCTTY | O_NONBLOCK | O_CLOEXEC);
    if (side < 0)
        return write(own_side, bytes, count);
    ssize_t before = unread(side);
    ssize_t sent = write(own_side, bytes, count);
    int reason = errno;
    if (sent > 0)
        await_arrival(side, before, sent);
    close(side);
    errno = reason;
    return sent;
}

/* A read that would find nothing waits for the kernel thread first. */
ssize_t terminal_read_all(int own_side, void *space, size_t room)
{
    size_t done = 0;
    for (;;) {
        ssize_t count = read(own_side, (char *)space + done, room - done);
        if (count <= 0)
            return done > 0 ? (ssize_t)done : count;
        done += (size_t)count;
        if (done == room)
            return (ssize_t)done;
    }
}
