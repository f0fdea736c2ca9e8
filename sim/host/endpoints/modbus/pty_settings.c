#include "sim/host/endpoints/modbus/pty_settings.h"

/* Only the kernel's own structure holds any baud rate, and it clashes with <termios.h>. */
#include <asm/termbits.h>
#include <sys/ioctl.h>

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
static void warn(const struct pty_settings *master, const struct reporter *log)
{
    unsigned stop_bits = master->control & CSTOPB ? 2 : 1;
    bool is_set_up = master->baud != PTY_BAUD_UNSET;
    if (is_set_up && master->baud != master->line.baud)
        reporter_say(log, WARNING("%u baud and the meters %u"), master->baud, master->line.baud);
    if ((is_set_up || stop_bits == 2) && stop_bits != master->line.stop_bits)
        reporter_say(log, WARNING("%u stop bit%s and the meters %u"), stop_bits,
                     stop_bits == 1 ? "" : "s", master->line.stop_bits);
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
static void leave_mark(struct pty_settings *seen, int fd, struct termios2 *terminal)
{
    if (terminal->c_iflag & IGNBRK || terminal->c_lflag & ECHONL)
        return;
    if (++seen->mark % 2)
        terminal->c_iflag |= IGNBRK;
    else
        terminal->c_lflag |= ECHONL;
    ioctl(fd, TCSETS2, terminal);
}

void pty_settings_check(struct pty_settings *seen, int fd, struct modbus_serial line,
                        const struct reporter *log)
{
    struct termios2 terminal;
    if (ioctl(fd, TCGETS2, &terminal) != 0)
        return;
    const struct pty_settings now = {terminal.c_ospeed, terminal.c_cflag & CONTROL_FLAGS,
                                     terminal.c_iflag & INPUT_FLAGS, line, seen->mark};
    if (now.baud != seen->baud || now.control != seen->control || now.input != seen->input ||
        line.baud != seen->line.baud || line.stop_bits != seen->line.stop_bits)
        warn(&now, log);
    *seen = now;
    leave_mark(seen, fd, &terminal);
}
