#include "sim/host/endpoints/control.h"

#include <poll.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/queue.h>
#include <sys/socket.h>

#include "sim/host/loop/listener.h"
#include "sim/host/loop/stream.h"
#include "sim/host/os/sockets.h"

/* A client is sent one reply at a time, and `status` of the most meters must fit. */
#define REPLY_MAX ((size_t)16 * 1024 * 1024)

/* Past this in unread replies, the client that has waited longest is dropped. */
#define UNREAD_MAX ((size_t)8 * 1024 * 1024)

#define LINE_LENGTH_MAX (STEP_TEXT_MAX + sizeof CONTROL_FOLDER_PREFIX)
#define CHECK_PERIOD_S 0.25

const char *const control_reply_names[CONTROL_REPLY_COUNT] = {[STEP_DONE] = "done",
                                                              [STEP_FAILED] = "failed",
                                                              [STEP_REFUSED] = "refused",
                                                              [CONTROL_NOTE] = "note"};

struct client {
    struct control *control;
    TAILQ_ENTRY(client) peers;
    struct stream *stream;
    int fd;
    char *folder;
    struct buffer line;
    struct deferred_call submit; /* waits while the line is whole */
    struct step_job *job;
    size_t unread;   /* the size of the replies that are on their way */
    bool more_input; /* lies unused in the stream */
    bool ended;
    bool told_of_clock;
    ev_timer check; /* runs while there is a job */
};

struct control {
    struct endpoint endpoint;
    struct loop *loop;
    struct listener *listener;
    TAILQ_HEAD(, client) clients; /* by the time of their last reply */
    size_t unread;
    struct deferred_call shed;
};

static void drop(struct client *client)
{
    struct control *control = client->control;
    if (client->job)
        session_cancel(client->job);
    ev_timer_stop(control->loop->ev, &client->check);
    loop_cancel(control->loop, &client->submit);
    stream_close(client->stream);
    listener_release(control->listener);
    TAILQ_REMOVE(&control->clients, client, peers);
    control->unread -= client->unread;
    buffer_free(&client->line);
    free(client->folder);
    free(client);
}

static void shed(void *context)
{
    struct control *control = context;
    struct client *next = TAILQ_FIRST(&control->clients);
    for (struct client *client = next; client && control->unread > UNREAD_MAX; client = next) {
        next = TAILQ_NEXT(client, peers);
        if (!next || client->unread == 0)
            continue;
        control->loop->world->counters[COUNTER_UNREAD]++;
        reporter_say(&control->loop->reporter, "control: dropped a client that does not read");
        drop(client);
    }
}

static void reply(struct client *client, int kind, const char *text)
{
    struct control *control = client->control;
    char heading[32];
    size_t length = strlen(text);
    snprintf(heading, sizeof heading, "%s %zu\n", control_reply_names[kind], length);
    stream_write(client->stream, heading, strlen(heading));
    stream_write(client->stream, text, length);
    stream_flush(client->stream);

    control->unread += stream_backlog(client->stream) - client->unread;
    client->unread = stream_backlog(client->stream);
    TAILQ_REMOVE(&control->clients, client, peers);
    TAILQ_INSERT_TAIL(&control->clients, client, peers);
    if (control->unread > UNREAD_MAX)
        loop_defer(control->loop, &control->shed);
}

static void on_done(void *context, enum step_outcome outcome, const char *output)
{
    struct client *client = context;
    client->job = NULL;
    ev_timer_stop(client->control->loop->ev, &client->check);
    reply(client, (int)outcome, output);
}

/* A client that has only shut its sending side still wants its reply. */
static bool has_hung_up(const struct client *client)
{
    struct pollfd peer = {.fd = client->fd};
    return poll(&peer, 1, 0) > 0;
}

static void on_check(struct ev_loop *ev, ev_timer *check, int events)
{
    (void)ev;
    (void)events;
    struct client *client = check->data;
    if (has_hung_up(client)) {
        drop(client);
    } else if (!client->told_of_clock && loop_awaits_advance(client->control->loop)) {
        client->told_of_clock = true;
        reply(client, CONTROL_NOTE,
              "the step is waiting and the clock is stopped (--speed 0); `pmsim ctl advance "
              "DURATION` moves it");
    }
}

static void take_line(struct client *client)
{
    const char *text = buffer_text(&client->line);
    if (client->line.length > LINE_LENGTH_MAX || client->line.failed) {
        reply(client, STEP_REFUSED, "the step is too long");
    } else if (strlen(text) != client->line.length) {
        reply(client, STEP_REFUSED, "the step is not text");
    } else if (strncmp(text, CONTROL_FOLDER_PREFIX, strlen(CONTROL_FOLDER_PREFIX)) == 0) {
        free(client->folder);
        client->folder = strdup(text + strlen(CONTROL_FOLDER_PREFIX));
        stream_resume(client->stream);
    } else {
        loop_defer_past_input(client->control->loop, &client->submit);
        return;
    }
    buffer_clear(&client->line);
}

static bool is_busy(const struct client *client)
{
    return client->submit.queue || client->job || client->unread > 0;
}

/* A line without its end is never run: "set main current 1" may be half of a 10. */
static void drop_if_finished(struct client *client)
{
    if (client->ended && !client->more_input && !is_busy(client))
        drop(client);
}

static void reply_with_report(struct client *client, struct session *session)
{
    struct buffer text = {0};
    session_report(session, &text);
    buffer_cut(&text, text.length - (text.length > 0));
    session_show_recent(session, &text);
    reply(client, STEP_DONE, buffer_text(&text));
    buffer_free(&text);
}

/* These are about the session as a whole, and so are no steps of it. */
static bool answer_directive(struct client *client, struct session *session)
{
    const char *text = buffer_text(&client->line);
    if (strcmp(text, "@report") == 0) {
        reply_with_report(client, session);
    } else if (strcmp(text, "@finish") == 0) {
        const struct session_verdict verdict = session_finish(session);
        bool failed = verdict.outcome == VERDICT_FAILED || verdict.outcome == VERDICT_NOT_JUDGED;
        reply(client, failed ? STEP_FAILED : STEP_DONE, verdict.reason.text);
    } else {
        return false;
    }
    return true;
}

static void submit(void *context)
{
    struct client *client = context;
    struct loop *loop = client->control->loop;
    const struct step_request request = {.text = buffer_text(&client->line),
                                         .folder = client->folder,
                                         .done = on_done,
                                         .context = client};
    loop_catch_up(loop);
    client->told_of_clock = false;
    if (!answer_directive(client, loop->session))
        client->job = session_submit(loop->session, &request);
    if (client->job)
        ev_timer_again(loop->ev, &client->check);
    buffer_clear(&client->line);
    if (client->job && client->ended && has_hung_up(client))
        drop(client);
}

/* Takes one line at most, so that a flood of steps shares the loop with everybody else. */
static size_t on_input(void *context, const uint8_t *bytes, size_t count)
{
    struct client *client = context;
    client->more_input = true;
    if (is_busy(client))
        return 0;
    const uint8_t *end = memchr(bytes, '\n', count);
    size_t length = end ? (size_t)(end - bytes) : count;
    size_t used = end ? length + 1 : count;
    if (end && length > 0 && end[-1] == '\r')
        length--;
    if (client->line.length <= LINE_LENGTH_MAX)
        buffer_append(&client->line, bytes, length);
    client->more_input = used < count;
    if (end)
        take_line(client);
    drop_if_finished(client);
    return used;
}

static void on_drained(void *context)
{
    struct client *client = context;
    client->control->unread -= client->unread;
    client->unread = 0;
    stream_resume(client->stream);
    drop_if_finished(client);
}

static void on_ended(void *context, int reason)
{
    struct client *client = context;
    client->ended = true;
    if (!client->submit.queue && (reason != 0 || (client->job && has_hung_up(client))))
        drop(client);
    else
        drop_if_finished(client);
}

static void on_client(void *context, int fd)
{
    struct control *control = context;
    struct client *client = calloc(1, sizeof *client);
    const struct stream_handler handler = {.receive = on_input,
                                           .ended = on_ended,
                                           .drained = on_drained,
                                           .context = client,
                                           .output_max = REPLY_MAX};
    struct stream *stream = stream_open(control->loop, fd, &handler);
    if (!client || !stream) {
        stream_close(stream);
        free(client);
        listener_release(control->listener);
        return;
    }
    *client = (struct client){.control = control,
                              .stream = stream,
                              .fd = fd,
                              .submit = {.run = submit, .context = client}};
    ev_timer_init(&client->check, on_check, 0, CHECK_PERIOD_S);
    client->check.data = client;
    TAILQ_INSERT_TAIL(&control->clients, client, peers);
}

static void control_close(struct endpoint *endpoint)
{
    struct control *control = (struct control *)endpoint;
    struct client *next = TAILQ_FIRST(&control->clients);
    for (struct client *client = next; client; client = next) {
        next = TAILQ_NEXT(client, peers);
        if (client->job || client->submit.queue)
            reply(client, STEP_FAILED, "the simulator stopped before the step was done");
        drop(client);
    }
    loop_cancel(control->loop, &control->shed);
    listener_close(control->listener);
    free(control);
}

struct endpoint *control_open(struct loop *loop, const char *text, struct error *error)
{
    if (socket_is_abstract(text)) {
        error_set(error, "an abstract socket would be open to every user; name a file");
        return NULL;
    }
    struct control *control = calloc(1, sizeof *control);
    if (!control) {
        error_set(error, "out of memory");
        return NULL;
    }
    const struct listener_handler handler = {
        .accept = on_client, .context = control, .name = "control"};
    control->listener = listener_open_unix(loop, text, SOCK_STREAM, &handler, error);
    if (!control->listener) {
        free(control);
        return NULL;
    }
    control->endpoint =
        (struct endpoint){.address = listener_address(control->listener), .close = control_close};
    control->loop = loop;
    control->shed = (struct deferred_call){.run = shed, .context = control};
    TAILQ_INIT(&control->clients);
    return &control->endpoint;
}
