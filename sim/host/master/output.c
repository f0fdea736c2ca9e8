#include "sim/host/master/output.h"

#include <errno.h>
#include <fcntl.h>
#include <stdlib.h>
#include <string.h>
#include <sys/ioctl.h>
#include <termios.h>
#include <unistd.h>

#include "sim/host/loop/stream.h"
#include "sim/host/os/spool.h"

#define COPY_BACKLOG_MAX ((size_t)1024 * 1024)
#define COPY_RETRY_S 0.01
#define COPY_RETRIES_AT_END 200

/* So wide that no program folds its lines. */
#define COLUMNS 1000
#define ROWS 50

/* Far more than a terminal holds, so a process that outlives COMMAND cannot keep pmsim reading. */
#define LAST_READS_MAX 64

struct master_output {
    struct loop *loop;
    int own_side, command_side;
    struct stream *stream;
    struct spool *copy;
    ev_timer retry;
    struct buffer uncopied; /* while the reader of the copy is behind */
    struct buffer line;     /* begun and not ended, lest the other stream's fall into it */
};

static void hear_line(struct master_output *output)
{
    session_hear_output(output->loop->session, output->line.data, output->line.length);
    buffer_clear(&output->line);
}

static void hear(struct master_output *output, const uint8_t *bytes, size_t count)
{
    size_t whole = count;
    while (whole > 0 && bytes[whole - 1] != '\n' && bytes[whole - 1] != '\r')
        whole--;
    if (!output->copy || output->line.length > STREAM_INPUT_MAX)
        whole = count;
    buffer_append(&output->line, bytes, whole);
    if (whole > 0)
        hear_line(output);
    buffer_append(&output->line, bytes + whole, count - whole);
}

/* False if the reader is behind. One that has gone is not. */
static bool copy_on(struct master_output *output)
{
    struct buffer *uncopied = &output->uncopied;
    if (uncopied->length > 0 && !spool_write(output->copy, uncopied->data, uncopied->length) &&
        spool_failure(output->copy) == 0)
        return false;
    buffer_clear(uncopied);
    return true;
}

static void take(struct master_output *output, const uint8_t *bytes, size_t count)
{
    hear(output, bytes, count);
    if (output->copy)
        buffer_append(&output->uncopied, bytes, count);
}

static size_t on_receive(void *context, const uint8_t *bytes, size_t count)
{
    struct master_output *output = context;
    if (ev_is_active(&output->retry))
        return 0;
    take(output, bytes, count);
    /* In virtual time the clock stands still for a slow reader, however long that takes. */
    while (output->loop->driver && output->copy &&
           !spool_await_room(output->copy, output->uncopied.length)) {
    }
    if (!copy_on(output))
        ev_timer_again(output->loop->ev, &output->retry);
    return count;
}

static void on_retry(struct ev_loop *ev, ev_timer *retry, int events)
{
    (void)events;
    struct master_output *output = retry->data;
    if (!copy_on(output))
        return;
    ev_timer_stop(ev, retry);
    stream_resume(output->stream);
}

/* COMMAND's side is held open here, so no end comes while the loop runs. */
static void on_ended(void *context, int reason)
{
    (void)context;
    (void)reason;
}

static bool open_terminal(struct master_output *output)
{
    char name[32];
    struct termios settings;
    output->own_side = posix_openpt(O_RDWR | O_NOCTTY | O_NONBLOCK | O_CLOEXEC);
    if (output->own_side < 0 || unlockpt(output->own_side) != 0 ||
        ptsname_r(output->own_side, name, sizeof name) != 0)
        return false;
    output->command_side = open(name, O_RDWR | O_NOCTTY | O_CLOEXEC);
    if (output->command_side < 0 || tcgetattr(output->command_side, &settings) != 0)
        return false;
    cfmakeraw(&settings);
    return tcsetattr(output->command_side, TCSANOW, &settings) == 0 &&
           ioctl(output->command_side, TIOCSWINSZ, &(struct winsize){ROWS, COLUMNS, 0, 0}) == 0;
}

struct master_output *master_output_open(struct loop *loop, int copy_fd, struct error *error)
{
    struct master_output *output = malloc(sizeof *output);
    if (!output) {
        error_set(error, "out of memory");
        return NULL;
    }
    *output = (struct master_output){.loop = loop, .own_side = -1, .command_side = -1};
    ev_timer_init(&output->retry, on_retry, 0, COPY_RETRY_S);
    output->retry.data = output;

    const struct stream_handler handler = {
        .receive = on_receive, .ended = on_ended, .context = output};
    if (open_terminal(output))
        output->stream = stream_open(loop, fcntl(output->own_side, F_DUPFD_CLOEXEC, 0), &handler);
    if (output->stream && copy_fd >= 0)
        output->copy = spool_open(copy_fd, COPY_BACKLOG_MAX);
    if (output->stream && (output->copy || copy_fd < 0))
        return output;
    error_set(error, "cannot make a terminal for the master's output: %s", strerror(errno));
    master_output_close(output);
    return NULL;
}

int master_output_fd(const struct master_output *output)
{
    return output->command_side;
}

static void hear_the_rest(struct master_output *output)
{
    uint8_t bytes[STREAM_INPUT_MAX];
    ssize_t count = (ssize_t)stream_take_unused(output->stream, bytes);
    for (int reads = 0; count >= 0 && reads < LAST_READS_MAX; reads++) {
        take(output, bytes, (size_t)count);
        count = read(output->own_side, bytes, sizeof bytes);
    }
    if (output->line.length > 0)
        hear_line(output);
    for (int tries = 0; !copy_on(output) && tries < COPY_RETRIES_AT_END; tries++)
        ev_sleep(COPY_RETRY_S);
}

void master_output_close(struct master_output *output)
{
    if (!output)
        return;
    ev_timer_stop(output->loop->ev, &output->retry);
    if (output->stream)
        hear_the_rest(output);
    stream_close(output->stream);
    if (output->copy)
        spool_close(output->copy);
    if (output->command_side >= 0)
        close(output->command_side);
    if (output->own_side >= 0)
        close(output->own_side);
    buffer_free(&output->uncopied);
    buffer_free(&output->line);
    free(output);
}
