#include "sim/host/panel/http.h"

#include <microhttpd.h>
#include <stdlib.h>
#include <string.h>
#include <sys/epoll.h>
#include <sys/socket.h>
#include <unistd.h>

/* Left to itself the kernel would hold megabytes, and a slow client would see only the past. */
#define SEND_BUFFER_BYTES 65536
/* A run of the daemon writes one piece to each client; at the end it gets this many more. */
#define LAST_RUNS 32

struct http {
    struct loop *loop;
    struct http_handler handler;
    struct listener *listener;
    struct MHD_Daemon *daemon;
    ev_io activity; /* on the daemon's epoll descriptor */
    ev_timer due;
    int hang_ups;       /* an epoll descriptor that reports each client's end once */
    size_t connections; /* that the listener has handed over and not had back */
    struct http_request *requests;
};

struct http_request {
    struct http *http;
    struct MHD_Connection *connection;
    const char *method, *path;
    struct buffer body;

    bool served, suspended;
    bool dropped; /* the connection is to be closed without another byte */
    enum http_status status;
    struct MHD_Response *response; /* until the daemon has it */
    struct buffer backlog;
    ev_io departure;
    http_ended *ended;
    void *context;
    struct http_request *next;
};

static const struct {
    const char *name, *value;
} fixed_headers[] = {
    {"Content-Security-Policy",
     "default-src 'none'; script-src 'self'; style-src 'self'; img-src 'self'; "
     "connect-src 'self'; base-uri 'none'; form-action 'none'; frame-ancestors 'none'; "
     "require-trusted-types-for 'script'"},
    {"X-Content-Type-Options", "nosniff"},
    {"Cross-Origin-Resource-Policy", "same-origin"},
    {"Referrer-Policy", "same-origin"},
    {"Cache-Control", "no-store"},
};

static void run_in(struct http *http, double seconds)
{
    ev_timer_stop(http->loop->ev, &http->due);
    ev_timer_set(&http->due, seconds, 0);
    ev_timer_start(http->loop->ev, &http->due);
}

/*
 * The daemon's epoll is edge-triggered, and misses the end of a connection that comes together with
 * half a request. Its place would be taken until the time-out; a shutdown makes a new edge.
 */
static void point_out_hang_ups(const struct http *http)
{
    struct epoll_event event;
    while (epoll_wait(http->hang_ups, &event, 1, 0) == 1)
        shutdown(event.data.fd, SHUT_RD);
}

static void run(struct http *http)
{
    ev_timer_stop(http->loop->ev, &http->due);
    MHD_run(http->daemon);

    const union MHD_DaemonInfo *open =
        MHD_get_daemon_info(http->daemon, MHD_DAEMON_INFO_CURRENT_CONNECTIONS);
    for (; http->connections > open->num_connections; http->connections--)
        listener_release(http->listener);

    /* The daemon's time-out does not allow for a connection that was resumed during its run. */
    MHD_UNSIGNED_LONG_LONG wait_ms;
    if (ev_is_active(&http->due) || MHD_get_timeout(http->daemon, &wait_ms) != MHD_YES)
        return;
    if (wait_ms > 0)
        point_out_hang_ups(http);
    run_in(http, (double)wait_ms / 1000);
}

static void on_activity(struct ev_loop *ev, ev_io *watcher, int events)
{
    (void)ev, (void)events;
    run(watcher->data);
}

static void on_due(struct ev_loop *ev, ev_timer *watcher, int events)
{
    (void)ev, (void)events;
    run(watcher->data);
}

/* The daemon does not watch a suspended connection, so it would never see the client leave. */
static void suspend(struct http_request *request)
{
    request->suspended = true;
    MHD_suspend_connection(request->connection);
    ev_io_start(request->http->loop->ev, &request->departure);
}

static void resume(struct http_request *request)
{
    if (!request->suspended)
        return;
    request->suspended = false;
    ev_io_stop(request->http->loop->ev, &request->departure);
    MHD_resume_connection(request->connection);
    run_in(request->http, 0);
}

static void drop(struct http_request *request)
{
    request->dropped = true;
    resume(request);
}

/* A client that has sent its next request already is still there. */
static void on_departure(struct ev_loop *ev, ev_io *watcher, int events)
{
    (void)events;
    char next;
    if (recv(watcher->fd, &next, 1, MSG_PEEK | MSG_DONTWAIT) > 0)
        ev_io_stop(ev, watcher);
    else
        drop(watcher->data);
}

static void add_header(struct http_request *request, const char *name, const char *value)
{
    if (!request->response || MHD_add_response_header(request->response, name, value) != MHD_YES)
        request->dropped = true;
}

static void answer(struct http_request *request, enum http_status status, const char *type,
                   struct MHD_Response *response)
{
    request->status = status;
    request->response = response;
    add_header(request, MHD_HTTP_HEADER_CONTENT_TYPE, type);
    for (size_t i = 0; i < COUNT_OF(fixed_headers); i++)
        add_header(request, fixed_headers[i].name, fixed_headers[i].value);
    resume(request);
}

void http_reply(struct http_request *request, enum http_status status, const char *type,
                const void *bytes, size_t length)
{
    answer(request, status, type,
           MHD_create_response_from_buffer(length, (void *)bytes, MHD_RESPMEM_MUST_COPY));
}

void http_reply_text(struct http_request *request, enum http_status status, const char *text)
{
    http_reply(request, status, HTTP_TEXT, text, strlen(text));
}

void http_reply_wrong_method(struct http_request *request, const char *allowed)
{
    http_reply_text(request, HTTP_WRONG_METHOD, "wrong method: see the header Allow");
    add_header(request, MHD_HTTP_HEADER_ALLOW, allowed);
}

void http_hold(struct http_request *request, http_ended *ended, void *context)
{
    request->ended = ended;
    request->context = context;
}

static ssize_t read_backlog(void *context, uint64_t position, char *out, size_t room)
{
    (void)position;
    struct http_request *request = context;
    if (request->dropped)
        return MHD_CONTENT_READER_END_WITH_ERROR;
    size_t count = request->backlog.length < room ? request->backlog.length : room;
    memcpy(out, buffer_text(&request->backlog), count);
    buffer_drop_front(&request->backlog, count);
    if (count == 0)
        suspend(request);
    return (ssize_t)count;
}

void http_stream(struct http_request *request, const char *type, http_ended *ended, void *context)
{
    http_hold(request, ended, context);
    answer(request, HTTP_OK, type,
           MHD_create_response_from_callback(MHD_SIZE_UNKNOWN, SEND_BUFFER_BYTES, read_backlog,
                                             request, NULL));
}

void http_stream_send(struct http_request *request, const struct buffer *bytes)
{
    buffer_append(&request->backlog, bytes->data, bytes->length);
    request->dropped |= bytes->failed || request->backlog.failed;
    resume(request);
}

size_t http_stream_backlog(const struct http_request *request)
{
    return request->backlog.length;
}

const char *http_method(const struct http_request *request)
{
    return request->method;
}

const char *http_path(const struct http_request *request)
{
    return request->path;
}

const char *http_header(const struct http_request *request, const char *name)
{
    return MHD_lookup_connection_value(request->connection, MHD_HEADER_KIND, name);
}

const struct buffer *http_body(const struct http_request *request)
{
    return &request->body;
}

int http_socket(const struct http_request *request)
{
    return MHD_get_connection_info(request->connection, MHD_CONNECTION_INFO_CONNECTION_FD)
        ->connect_fd;
}

static struct http_request *request_create(struct http *http, struct MHD_Connection *connection,
                                           const char *method, const char *path)
{
    struct http_request *request = malloc(sizeof *request);
    if (!request)
        return NULL;
    *request = (struct http_request){.http = http,
                                     .connection = connection,
                                     .method = method,
                                     .path = path,
                                     .next = http->requests};
    http->requests = request;
    ev_io_init(&request->departure, on_departure, http_socket(request), EV_READ);
    request->departure.data = request;
    return request;
}

/* Only here can a body be refused unread: the daemon takes no answer in the middle of one. */
static void screen(struct http_request *request)
{
    const struct http_handler *handler = &request->http->handler;
    const char *refusal = handler->screen(handler->context, request);
    const char *length = http_header(request, MHD_HTTP_HEADER_CONTENT_LENGTH);
    if (refusal)
        http_reply_text(request, HTTP_FORBIDDEN, refusal);
    else if (http_header(request, MHD_HTTP_HEADER_TRANSFER_ENCODING))
        http_reply_text(request, HTTP_LENGTH_REQUIRED, "a body needs a Content-Length");
    else if (length && strtoull(length, NULL, 10) > HTTP_BODY_MAX)
        http_reply_text(request, HTTP_TOO_LARGE, "the body is longer than any step");
}

static enum MHD_Result hand_over_answer(struct http_request *request)
{
    if (request->dropped)
        return MHD_NO;
    if (!request->response)
        return MHD_YES;
    enum MHD_Result result =
        MHD_queue_response(request->connection, request->status, request->response);
    MHD_destroy_response(request->response);
    request->response = NULL;
    return result;
}

/* Called for the headers, for each part of the body, at its end, and again after a resume. */
static enum MHD_Result on_request(void *context, struct MHD_Connection *connection,
                                  const char *path, const char *method, const char *version,
                                  const char *part, size_t *part_length, void **slot)
{
    (void)version;
    struct http *http = context;
    struct http_request *request = *slot;
    if (!request) {
        request = *slot = request_create(http, connection, method, path);
        if (!request)
            return MHD_NO;
        screen(request);
    } else if (*part_length > 0) {
        buffer_append(&request->body, part, *part_length);
        *part_length = 0;
        request->dropped |= request->body.failed || request->body.length > HTTP_BODY_MAX;
    } else if (!request->served) {
        request->served = true;
        http->handler.serve(http->handler.context, request);
        if (!request->response && !request->dropped)
            suspend(request);
    }
    return hand_over_answer(request);
}

static void on_request_over(void *context, struct MHD_Connection *connection, void **slot,
                            enum MHD_RequestTerminationCode why)
{
    (void)connection;
    struct http *http = context;
    struct http_request *request = *slot;
    if (!request)
        return;
    struct http_request **link = &http->requests;
    while (*link != request)
        link = &(*link)->next;
    *link = request->next;

    if (request->ended)
        request->ended(request->context);
    if (request->response)
        MHD_destroy_response(request->response);
    buffer_free(&request->body);
    buffer_free(&request->backlog);
    free(request);
    *slot = NULL;
    /* The daemon may leave the socket for its next run to close, and not ask for one. */
    if (why != MHD_REQUEST_TERMINATED_COMPLETED_OK)
        run_in(http, 0);
}

static void on_client(void *context, int fd)
{
    struct http *http = context;
    setsockopt(fd, SOL_SOCKET, SO_SNDBUF, &(int){SEND_BUFFER_BYTES}, sizeof(int));
    epoll_ctl(http->hang_ups, EPOLL_CTL_ADD, fd,
              &(struct epoll_event){EPOLLRDHUP | EPOLLONESHOT, {.fd = fd}});

    /* The daemon wants the peer's address, for features that are not used here. */
    struct sockaddr peer = {.sa_family = AF_UNSPEC};
    http->connections++;
    MHD_add_connection(http->daemon, fd, &peer, sizeof peer); /* which closes `fd` if it fails */
    run_in(http, 0);
}

static bool start_daemon(struct http *http, struct error *error)
{
    /* clang-format off */
    http->daemon = MHD_start_daemon(
        MHD_USE_EPOLL | MHD_USE_NO_LISTEN_SOCKET | MHD_ALLOW_SUSPEND_RESUME,
        0, NULL, NULL, on_request, http,
        MHD_OPTION_NOTIFY_COMPLETED, on_request_over, http,
        MHD_OPTION_CONNECTION_MEMORY_LIMIT, (size_t)HTTP_HEADERS_MAX,
        MHD_OPTION_CONNECTION_TIMEOUT, (unsigned)HTTP_IDLE_MAX_S,
        MHD_OPTION_END);
    /* clang-format on */
    if (!http->daemon || http->hang_ups < 0)
        return error_set(error, "cannot start the HTTP server: out of memory or descriptors");

    int fd = MHD_get_daemon_info(http->daemon, MHD_DAEMON_INFO_EPOLL_FD)->epoll_fd;
    ev_io_init(&http->activity, on_activity, fd, EV_READ);
    ev_timer_init(&http->due, on_due, 0, 0);
    http->activity.data = http->due.data = http;
    /* The buses come first. */
    ev_set_priority(&http->activity, EV_MINPRI);
    ev_set_priority(&http->due, EV_MINPRI);
    ev_io_start(http->loop->ev, &http->activity);
    return true;
}

struct http *http_open(struct loop *loop, const char *address, const struct http_handler *handler,
                       struct error *error)
{
    struct http *http = malloc(sizeof *http);
    if (!http) {
        error_set(error, "out of memory");
        return NULL;
    }
    *http =
        (struct http){.loop = loop, .handler = *handler, .hang_ups = epoll_create1(EPOLL_CLOEXEC)};
    const struct listener_handler clients = {on_client, http, "panel", HTTP_CONNECTIONS_MAX};
    http->listener = listener_open_tcp(loop, address, &clients, error);
    if (!http->listener || !start_daemon(http, error)) {
        http_close(http);
        return NULL;
    }
    return http;
}

void http_close(struct http *http)
{
    if (!http)
        return;
    if (http->daemon) {
        for (int i = 0; http->requests && i < LAST_RUNS; i++)
            MHD_run(http->daemon);
        /* The daemon may not be stopped while a connection is suspended. */
        for (struct http_request *request = http->requests; request; request = request->next)
            drop(request);
        ev_io_stop(http->loop->ev, &http->activity);
        MHD_stop_daemon(http->daemon);
        ev_timer_stop(http->loop->ev, &http->due);
    }
    if (http->hang_ups >= 0)
        close(http->hang_ups);
    listener_close(http->listener);
    free(http);
}

const struct listener *http_listener(const struct http *http)
{
    return http->listener;
}
