#include "sim/host/endpoints/modbus/pty_settings.h"

/* Only the kernel's own structure holds any baud rate, and it clashes with <termios.h>. */
#include <asm/termbits.h>
#include <fcntl.h>
#include <sys/inotify.h>
#include <sys/ioctl.h>
#include <unistd.h>

#include "sim/engine/world/modbus/net.h"
#include "sim/host/os/pty.h"

#ifndef TCGETS2
#define termios2 termios
#define TCGETS2 TCGETS
#define TCSETS2 TCSETS
#endif

#define WARNING(what)                                                                              \
    "modbus-rtu: the master has set " what "; they answer on a pty, but might not on a real line"

#define CONTROL_FLAGS (CSTOPB | PARODD | CMSPAR | CRTSCTS)
#define INPUT_FLAGS (INPCK | ISTRIP | IXON | IXOFF)

/* The kernel drops PARENB and the character size at once, so parity shows only by its traces. */
static void warn(const struct line_settings *master, const struct reporter *log)
{
    unsigned stop_bits = master->control & CSTOPB ? 2 : 1;
    bool is_set_up = master->baud != PTY_BAUD_UNSET;
    if (is_set_up && master->baud != master->of_meters.baud)
        reporter_say(log, WARNING("%u baud and the meters %u"), master->baud,
                     master->of_meters.baud);
    if ((is_set_up || stop_bits == 2) && stop_bits != master->of_meters.stop_bits)
        reporter_say(log, WARNING("%u stop bit%s and the meters %u"), stop_bits,
                     stop_bits == 1 ? "" : "s", master->of_meters.stop_bits);
    if (master->control & (PARODD | CMSPAR) || master->input & INPCK)
        reporter_say(log, WARNING("parity, or its check, and the meters have none"));
    if (master->input & ISTRIP)
        reporter_say(log, WARNING("7 data bits and the meters 8"));
    if (master->control & CRTSCTS || master->input & (IXON | IXOFF))
        reporter_say(log, WARNING("flow control, and the meters have none"));
}

/*
 * The C library fails a tcsetattr that asks for parity if nothing at all has changed, which is so
 * from a client's second time on. So a flag is set that means nothing on a raw pty, and that
 * clients clear. Two take turns, as this may fall between a client's setting and its check.
 */
static void leave_mark(struct pty_settings *settings, int fd, struct termios2 *terminal)
{
    if (terminal->c_iflag & IGNBRK || terminal->c_lflag & ECHONL)
        return;
    if (++settings->marks % 2)
        terminal->c_iflag |= IGNBRK;
    else
        terminal->c_lflag |= ECHONL;
    ioctl(fd, TCSETS2, terminal);
}

void pty_settings_check(struct pty_settings *settings, int fd)
{
    struct termios2 terminal;
    if (ioctl(fd, TCGETS2, &terminal) != 0)
        return;
    const struct line_settings *seen = &settings->seen;
    const struct line_settings now = {terminal.c_ospeed, terminal.c_cflag & CONTROL_FLAGS,
                                      terminal.c_iflag & INPUT_FLAGS,
                                      modbus_net_serial(settings->loop->world->modbus)};
    if (now.baud != seen->baud || now.control != seen->control || now.input != seen->input ||
        now.of_meters.baud != seen->of_meters.baud ||
        now.of_meters.stop_bits != seen->of_meters.stop_bits)
        warn(&now, &settings->loop->reporter);
    settings->seen = now;
    leave_mark(settings, fd, &terminal);
}

/* A client that has not written shows in no other way. Opening only to read makes no new event. */
static void on_close(struct ev_loop *ev, ev_io *closes, int events)
{
    (void)ev;
    (void)events;
    struct pty_settings *settings = closes->data;
    char notices[16 * sizeof(struct inotify_event)];
    if (read(closes->fd, notices, sizeof notices) <= 0)
        return;
    int fd = open(settings->path, O_RDONLY | O_NOCTTY | O_NONBLOCK | O_CLOEXEC);
    if (fd < 0)
        return;
    struct termios2 terminal;
    if (ioctl(fd, TCGETS2, &terminal) == 0)
        leave_mark(settings, fd, &terminal);
    close(fd);
}

/*
 * Without inotify, all works but that one case. Closing it takes the kernel some 10 ms, which can
 * be longer than a whole run in virtual time.
 */
static void watch_closes(void *context)
{
    struct pty_settings *settings = context;
    struct loop *loop = settings->loop;
    if (loop->driver || !world_has_interface(loop->world, INTERFACE_MODBUS_RTU))
        return;
    int fd = inotify_init1(IN_NONBLOCK | IN_CLOEXEC);
    if (fd < 0)
        return;
    inotify_add_watch(fd, settings->path, IN_CLOSE_WRITE);
    ev_io_init(&settings->closes, on_close, fd, EV_READ);
    settings->closes.data = settings;
    ev_io_start(loop->ev, &settings->closes);
}

void pty_settings_watch(struct pty_settings *settings, struct loop *loop, const char *path)
{
    *settings = (struct pty_settings){
        .loop = loop, .path = path, .start = {.run = watch_closes, .context = settings}};
    loop_defer(loop, &settings->start);
}

void pty_settings_stop(struct pty_settings *settings)
{
    if (!settings->loop)
        return;
    loop_cancel(settings->loop, &settings->start);
    if (!ev_is_active(&settings->closes))
        return;
    ev_io_stop(settings->loop->ev, &settings->closes);
    close(settings->closes.fd);
}
