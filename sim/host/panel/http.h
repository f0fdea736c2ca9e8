/*
 * An HTTP server inside the loop's loop. All that knows of libmicrohttpd is behind this header.
 *
 * A request gets exactly one answer: http_reply, now or after http_hold, or http_stream. Callbacks
 * run outside the world's, and nothing here blocks.
 */
#ifndef PMSIM_HOST_PANEL_HTTP_H
#define PMSIM_HOST_PANEL_HTTP_H

#include "sim/host/loop/listener.h"

#define HTTP_CONNECTIONS_MAX 96
#define HTTP_HEADERS_MAX 32768 /* bytes, with the request line */
#define HTTP_BODY_MAX STEP_TEXT_MAX
#define HTTP_IDLE_MAX_S 15 /* without a byte read or written */

#define HTTP_TEXT "text/plain; charset=utf-8"

enum http_status {
    HTTP_OK = 200,
    HTTP_BAD_REQUEST = 400,
    HTTP_FORBIDDEN = 403,
    HTTP_NOT_FOUND = 404,
    HTTP_WRONG_METHOD = 405,
    HTTP_CONFLICT = 409,
    HTTP_LENGTH_REQUIRED = 411,
    HTTP_TOO_LARGE = 413,
    HTTP_UNAVAILABLE = 503,
};

struct http;
struct http_request;

struct http_handler {
    /* Sees the headers alone. Returns NULL to go on, or why the request is forbidden. */
    const char *(*screen)(void *context, const struct http_request *request);
    /* Sees the whole request, and answers it. */
    void (*serve)(void *context, struct http_request *request);
    void *context;
};

/* `address` is as for listener_open_tcp. */
struct http *http_open(struct loop *loop, const char *address, const struct http_handler *handler,
                       struct error *error);

/* Writes what clients will take without waiting, and ends every request. NULL is allowed. */
void http_close(struct http *http);

const struct listener *http_listener(const struct http *http);

/* What a request holds is valid until it has been answered. */
const char *http_method(const struct http_request *request);
const char *http_path(const struct http_request *request);
const char *http_header(const struct http_request *request, const char *name); /* or NULL */
const struct buffer *http_body(const struct http_request *request);
int http_socket(const struct http_request *request);

/* These copy what they are given. After http_hold, they are safe from a callback of the world. */
void http_reply(struct http_request *request, enum http_status status, const char *type,
                const void *bytes, size_t length);
void http_reply_text(struct http_request *request, enum http_status status, const char *text);
void http_reply_wrong_method(struct http_request *request, const char *allowed);

/* Called once when a held or streaming request is over, whoever ended it. It is then invalid. */
typedef void http_ended(void *context);

/* Puts the reply off for as long as the client stays. */
void http_hold(struct http_request *request, http_ended *ended, void *context);

/* Answers with a body that has no end. */
void http_stream(struct http_request *request, const char *type, http_ended *ended, void *context);
void http_stream_send(struct http_request *request, const struct buffer *bytes);

/* The bytes that the client has been too slow to take. Its sender keeps them within bounds. */
size_t http_stream_backlog(const struct http_request *request);

#endif
