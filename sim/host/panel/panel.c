#include "sim/host/panel/panel.h"

#include <assert.h>
#include <ctype.h>
#include <stdlib.h>
#include <string.h>

#include "sim/host/os/clock.h"
#include "sim/host/panel/feed.h"
#include "sim/host/panel/guard.h"
#include "sim/host/panel/json.h"
#include "sim/host/panel/page.h"
#include "sim/host/panel/steps.h"
#include "sim/host/panel/view.h"

struct panel {
    struct endpoint endpoint;
    struct loop *loop;
    struct http *http;
    struct feed *feed;
    struct guard guard;
    struct replay replay;
    struct buffer url, addresses;
    time_ns opened_at; /* by which a page tells one run from the next */
};

/* Frees `text`. */
static void reply_with(struct http_request *request, const char *type, struct buffer *text)
{
    if (text->failed)
        http_reply_text(request, HTTP_UNAVAILABLE, "out of memory");
    else
        http_reply(request, HTTP_OK, type, buffer_text(text), text->length);
    buffer_free(text);
}

static void reply_with_json(struct http_request *request, json_t *value)
{
    struct buffer text = {0};
    json_write_new(value, &text);
    reply_with(request, "application/json", &text);
}

static void reply_with_scenario(struct http_request *request, const struct replay *replay)
{
    struct buffer text = {0};
    replay_write(replay, &text);
    reply_with(request, HTTP_TEXT, &text);
}

static void reply_with_file(struct http_request *request, const char *name)
{
    for (const struct page_file *file = page_files; file < page_files + page_file_count; file++) {
        if (strcmp(file->name, name) == 0) {
            http_reply(request, HTTP_OK, file->type, file->bytes, file->length);
            return;
        }
    }
    http_reply_text(request, HTTP_NOT_FOUND, "the panel has no such page");
}

/* The meter whose index follows `folder` in `path`, or NULL. */
static struct device *meter_in(const struct world *world, const char *folder, const char *path)
{
    size_t length = strlen(folder);
    if (strncmp(path, folder, length) != 0 || !isdigit((unsigned char)path[length]))
        return NULL;
    char *end;
    unsigned long index = strtoul(path + length, &end, 10);
    return *end == '\0' && index < world->device_count ? world->devices[index] : NULL;
}

static void serve_get(struct panel *panel, struct http_request *request, const char *path)
{
    struct loop *loop = panel->loop;
    struct device *meter = meter_in(loop->world, "meter/", path);
    struct device *objects = meter_in(loop->world, "objects/", path);
    if (meter)
        reply_with_json(request, view_meter(meter));
    else if (objects)
        reply_with_json(request, view_objects(objects));
    else if (strcmp(path, "about") == 0)
        reply_with_json(request,
                        view_about(loop, buffer_text(&panel->addresses), panel->opened_at));
    else if (strcmp(path, "events") == 0 && strcmp(http_method(request), "GET") == 0)
        feed_serve(panel->feed, request);
    else if (strcmp(path, "events") == 0) /* libmicrohttpd would end a HEAD of it with a chunk */
        http_reply_wrong_method(request, "GET");
    else if (strcmp(path, "scenario") == 0)
        reply_with_scenario(request, &panel->replay);
    else
        reply_with_file(request, *path ? path : "index.html");
}

static void serve(void *context, struct http_request *request)
{
    struct panel *panel = context;
    const char *path = http_path(request) + strlen(panel->guard.root);
    const char *method = http_method(request);
    loop_catch_up(panel->loop);

    if (strcmp(path, "step") == 0) {
        if (strcmp(method, "POST") == 0)
            steps_serve(panel->loop, request);
        else
            http_reply_wrong_method(request, "POST");
    } else if (strcmp(method, "GET") == 0 || strcmp(method, "HEAD") == 0) {
        serve_get(panel, request, path);
    } else {
        http_reply_wrong_method(request, "GET, HEAD");
    }
}

static const char *screen(void *context, const struct http_request *request)
{
    const struct panel *panel = context;
    return guard_screen(&panel->guard, request);
}

static void panel_close(struct endpoint *endpoint)
{
    struct panel *panel = (struct panel *)endpoint;
    if (panel->feed)
        feed_flush(panel->feed);
    http_close(panel->http);
    feed_destroy(panel->feed);
    buffer_free(&panel->url);
    buffer_free(&panel->addresses);
    free(panel);
}

static bool start(struct panel *panel, const char *address, struct error *error)
{
    const struct http_handler handler = {screen, serve, panel};
    panel->http = http_open(panel->loop, address, &handler, error);
    if (!panel->http)
        return false;
    const struct listener *listener = http_listener(panel->http);
    if (!guard_init(&panel->guard, address, listener_is_local(listener), error))
        return false;

    panel->feed = feed_create(panel->loop, &panel->replay);
    buffer_printf(&panel->url, "http://%s%s", listener_address(listener), panel->guard.root);
    panel->endpoint.address = panel->url.data;
    return (panel->feed && !panel->url.failed) || error_set(error, "out of memory");
}

struct endpoint *panel_open(struct loop *loop, const char *text, struct error *error)
{
    struct panel *panel = malloc(sizeof *panel);
    if (!panel) {
        error_set(error, "out of memory");
        return NULL;
    }
    *panel = (struct panel){.endpoint.close = panel_close,
                            .loop = loop,
                            .replay.session = loop->session,
                            .opened_at = clock_read(CLOCK_REALTIME)};
    if (!start(panel, text, error)) {
        panel_close(&panel->endpoint);
        return NULL;
    }
    return &panel->endpoint;
}

void panel_show_addresses(struct endpoint *endpoint, const char *lines)
{
    assert(endpoint->close == panel_close);
    buffer_add(&((struct panel *)endpoint)->addresses, lines);
}

void panel_note_crash(struct endpoint *endpoint, int status)
{
    assert(endpoint->close == panel_close && status != 0);
    ((struct panel *)endpoint)->replay.crash_status = status;
}
