#include "sim/host/loop/listener.h"

#include <assert.h>
#include <errno.h>
#include <fcntl.h>
#include <netinet/in.h>
#include <netinet/tcp.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/resource.h>
#include <sys/socket.h>
#include <unistd.h>

#include "sim/host/loop/driver.h"
#include "sim/host/os/pty.h"
#include "sim/host/os/sockets.h"

#define ACCEPTS_A_TURN 64
#define RETRY_S 0.1

/* Descriptors that clients may not have: for the state file, and over TCP for `ctl` as well. */
#define RESERVE_FROM_UNIX 3
#define RESERVE_FROM_TCP 6

enum listener_kind { LISTENER_TCP, LISTENER_UNIX, LISTENER_PTY };

struct listener {
    struct loop *loop;
    struct listener_handler handler;
    enum listener_kind kind;
    size_t clients;
    bool paused;
    ev_io arrival;
    struct lagging_input lagging; /* of a pty */
    ev_timer retry;
    struct deferred_call rearm;
    union {
        struct socket_name name;
        char path[PATH_MAX];
        struct pty pty;
    };
};

static void rest(struct listener *listener, const char *why)
{
    reporter_say(&listener->loop->reporter, "%s: cannot take a client: %s", listener->handler.name,
                 why);
    ev_io_stop(listener->loop->ev, &listener->arrival);
    ev_timer_set(&listener->retry, RETRY_S, 0);
    ev_timer_start(listener->loop->ev, &listener->retry);
}

static void rearm(void *context)
{
    struct listener *listener = context;
    if (listener->kind == LISTENER_PTY) {
        struct error error;
        if (!pty_hold(&listener->pty, &error)) {
            rest(listener, error.text);
            return;
        }
        ev_io_set(&listener->arrival, listener->pty.own_side, EV_READ);
    } else if (listen(listener->arrival.fd, SOMAXCONN) != 0) {
        rest(listener, strerror(errno));
        return;
    }
    ev_io_start(listener->loop->ev, &listener->arrival);
}

static void on_retry(struct ev_loop *ev, ev_timer *retry, int events)
{
    (void)ev;
    (void)events;
    rearm(retry->data);
}

static void admit(struct listener *listener, int fd)
{
    listener->clients++;
    loop_catch_up(listener->loop);
    const struct loop_driver *driver = listener->loop->driver;
    if (driver && listener->kind != LISTENER_PTY)
        driver->client_came(driver->context, fd, listener->handler.name);
    listener->handler.accept(listener->handler.context, fd);
}

/* The kernel hands out the lowest free number, so a high one means that few are left. */
static bool is_reserved(const struct listener *listener, int fd)
{
    struct rlimit limit;
    rlim_t reserve = listener->kind == LISTENER_TCP ? RESERVE_FROM_TCP : RESERVE_FROM_UNIX;
    return getrlimit(RLIMIT_NOFILE, &limit) == 0 && (rlim_t)fd + reserve >= limit.rlim_cur;
}

static void admit_or_refuse(struct listener *listener, int fd)
{
    const struct reporter *log = &listener->loop->reporter;
    if (listener->clients >= listener->handler.clients_max) {
        reporter_say(log, "%s: refused a client: it takes %zu at once", listener->handler.name,
                     listener->handler.clients_max);
    } else if (is_reserved(listener, fd)) {
        reporter_say(log, "%s: refused a client: no descriptors are left; raise `ulimit -n`",
                     listener->handler.name);
    } else {
        const int on = 1;
        if (listener->kind == LISTENER_TCP)
            setsockopt(fd, IPPROTO_TCP, TCP_NODELAY, &on, sizeof on);
        admit(listener, fd);
        return;
    }
    listener->loop->world->counters[COUNTER_CLIENTS_REFUSED]++;
    close(fd);
}

static void accept_connections(struct listener *listener)
{
    for (int i = 0; i < ACCEPTS_A_TURN; i++) {
        int fd = accept4(listener->arrival.fd, NULL, NULL, SOCK_NONBLOCK | SOCK_CLOEXEC);
        if (fd < 0) {
            /* With these the connection stays queued, and would wake the loop without end. */
            if (errno == EMFILE || errno == ENFILE || errno == ENOBUFS || errno == ENOMEM)
                rest(listener, strerror(errno));
            return;
        }
        admit_or_refuse(listener, fd);
    }
}

static void accept_on_pty(struct listener *listener)
{
    int fd = fcntl(listener->pty.own_side, F_DUPFD_CLOEXEC, 0);
    if (fd < 0) {
        rest(listener, strerror(errno));
        return;
    }
    ev_io_stop(listener->loop->ev, &listener->arrival);
    pty_let_go(&listener->pty);
    admit(listener, fd);
}

static void on_arrival(struct ev_loop *ev, ev_io *arrival, int events)
{
    (void)ev;
    (void)events;
    struct listener *listener = arrival->data;
    if (listener->kind == LISTENER_PTY)
        accept_on_pty(listener);
    else
        accept_connections(listener);
}

void listener_pause(struct listener *listener, bool paused)
{
    if (listener->kind != LISTENER_TCP || listener->paused == paused)
        return;
    listener->paused = paused;
    listener->loop->activity++;
    if (paused) {
        ev_io_stop(listener->loop->ev, &listener->arrival);
        ev_timer_stop(listener->loop->ev, &listener->retry);
        socket_stop_listening(listener->arrival.fd);
    } else {
        rearm(listener);
    }
}

void listener_release(struct listener *listener)
{
    assert(listener->clients > 0);
    listener->clients--;
    if (listener->kind == LISTENER_PTY)
        loop_defer(listener->loop, &listener->rearm);
}

static struct listener *create(struct loop *loop, enum listener_kind kind,
                               const struct listener_handler *handler, struct error *error)
{
    assert(handler->accept && handler->name);
    struct listener *listener = calloc(1, sizeof *listener);
    if (!listener) {
        error_set(error, "out of memory");
        return NULL;
    }
    listener->loop = loop;
    listener->kind = kind;
    listener->handler = *handler;
    if (handler->clients_max == 0)
        listener->handler.clients_max = LISTENER_CLIENTS_DEFAULT;
    listener->rearm = (struct deferred_call){.run = rearm, .context = listener};
    return listener;
}

/* Frees the listener if `fd` tells of a failure. */
static struct listener *start(struct listener *listener, int fd)
{
    if (fd < 0) {
        free(listener);
        return NULL;
    }
    ev_io_init(&listener->arrival, on_arrival, fd, EV_READ);
    ev_init(&listener->retry, on_retry);
    listener->arrival.data = listener->retry.data = listener;
    ev_io_start(listener->loop->ev, &listener->arrival);
    if (listener->kind == LISTENER_PTY)
        lagging_add(&listener->loop->lagging, &listener->lagging, &listener->arrival, true);
    return listener;
}

struct listener *listener_open_tcp(struct loop *loop, const char *address,
                                   const struct listener_handler *handler, struct error *error)
{
    struct listener *listener = create(loop, LISTENER_TCP, handler, error);
    return listener ? start(listener, socket_listen_tcp(address, &listener->name, error)) : NULL;
}

struct listener *listener_open_unix(struct loop *loop, const char *path, int type,
                                    const struct listener_handler *handler, struct error *error)
{
    struct listener *listener = create(loop, LISTENER_UNIX, handler, error);
    if (!listener)
        return NULL;
    snprintf(listener->path, sizeof listener->path, "%s", path);
    return start(listener, socket_listen_unix(path, type, error));
}

struct listener *listener_open_pty(struct loop *loop, const char *path,
                                   const struct listener_handler *handler, struct error *error)
{
    struct listener *listener = create(loop, LISTENER_PTY, handler, error);
    if (!listener)
        return NULL;
    return start(listener, pty_open(&listener->pty, path, error) ? listener->pty.own_side : -1);
}

struct listener *listener_open(struct loop *loop, const char *text,
                               const struct listener_handler *handler, struct error *error)
{
    static const char pty[] = "pty:";
    if (strncasecmp(text, pty, strlen(pty)) == 0)
        return listener_open_pty(loop, text + strlen(pty), handler, error);
    return listener_open_tcp(loop, text, handler, error);
}

const char *listener_address(const struct listener *listener)
{
    if (listener->kind == LISTENER_PTY)
        return listener->pty.link[0] ? listener->pty.link : listener->pty.device;
    return listener->kind == LISTENER_TCP ? listener->name.text : listener->path;
}

bool listener_is_local(const struct listener *listener)
{
    return listener->kind != LISTENER_TCP || listener->name.loopback;
}

void listener_close(struct listener *listener)
{
    if (!listener)
        return;
    ev_io_stop(listener->loop->ev, &listener->arrival);
    ev_timer_stop(listener->loop->ev, &listener->retry);
    loop_cancel(listener->loop, &listener->rearm);
    if (listener->kind == LISTENER_UNIX && !socket_is_abstract(listener->path))
        unlink(listener->path);
    if (listener->kind == LISTENER_PTY) {
        lagging_remove(&listener->loop->lagging, &listener->lagging);
        pty_close(&listener->pty);
    } else {
        close(listener->arrival.fd);
    }
    free(listener);
}
