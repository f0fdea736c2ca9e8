#include "sim/host/panel/feed.h"

#include <inttypes.h>
#include <stdlib.h>
#include <string.h>

#include "sim/host/panel/json.h"
#include "sim/host/panel/traffic.h"
#include "sim/host/panel/view.h"

#define TICK_S 0.1
#define TICKS_PER_STATE 3

struct page {
    struct feed *feed;
    struct http_request *request; /* NULL while the place is free */
    bool has_state;               /* it has been sent the state as that is now */
    size_t replay_lacks;          /* the offset from which it lacks the replay, or SIZE_MAX */
    uint64_t rows_lost;           /* that it has yet to be told of */
};

struct feed {
    struct loop *loop;
    struct replay *replay;
    struct page pages[FEED_PAGES_MAX];
    size_t page_count;

    /* While there are pages. */
    struct traffic *traffic;
    ev_timer timer;
    unsigned ticks;
    struct buffer state; /* the latest `meters` and `checks` events */
};

/* Takes the reference to `data`. JSON has no raw line ends, so it fits one `data:` line. */
static void add_event(struct buffer *out, const char *name, json_t *data)
{
    buffer_printf(out, "event: %s\ndata: ", name);
    json_write_new(data, out);
    buffer_add(out, "\n\n");
}

static void update_state(struct feed *feed)
{
    struct buffer state = {0};
    add_event(&state, "meters", view_meter_list(feed->loop->world));
    add_event(&state, "checks", view_checks(feed->loop->session, feed->replay->crash_status));
    bool is_same = strcmp(buffer_text(&state), buffer_text(&feed->state)) == 0;
    buffer_free(&feed->state);
    feed->state = state;

    size_t changed = replay_update(feed->replay);
    for (struct page *page = feed->pages; page < feed->pages + FEED_PAGES_MAX; page++) {
        page->has_state &= is_same;
        if (changed < page->replay_lacks)
            page->replay_lacks = changed;
    }
}

/* Takes the reference to `data`. */
static void send_own_event(struct page *page, const char *name, json_t *data)
{
    struct buffer event = {0};
    add_event(&event, name, data);
    http_stream_send(page->request, &event);
    buffer_free(&event);
}

/* The traffic comes last, as the end of a run may leave no time to write all of it. */
static void send_to(struct page *page, const struct buffer *events)
{
    if (!page->has_state)
        http_stream_send(page->request, &page->feed->state);
    if (page->replay_lacks != SIZE_MAX)
        send_own_event(page, "scenario", replay_from(page->feed->replay, page->replay_lacks));
    if (page->rows_lost > 0)
        send_own_event(page, "lost", json_integer((json_int_t)page->rows_lost));
    http_stream_send(page->request, events);
    page->has_state = true;
    page->replay_lacks = SIZE_MAX;
    page->rows_lost = 0;
}

static void broadcast(struct feed *feed, size_t rows_max)
{
    uint64_t lost;
    json_t *rows = traffic_take(feed->traffic, rows_max, &lost);
    size_t row_count = json_array_size(rows);
    struct buffer events = {0};
    if (row_count > 0)
        add_event(&events, "traffic", json_incref(rows));
    json_decref(rows);
    add_event(&events, "tick", view_tick(feed->loop->world));

    for (struct page *page = feed->pages; page < feed->pages + FEED_PAGES_MAX; page++) {
        if (!page->request)
            continue;
        page->rows_lost += lost;
        if (http_stream_backlog(page->request) < FEED_BACKLOG_MAX)
            send_to(page, &events);
        else
            page->rows_lost += row_count;
    }
    buffer_free(&events);
}

static void on_tick(struct ev_loop *ev, ev_timer *timer, int flags)
{
    (void)ev, (void)flags;
    struct feed *feed = timer->data;
    loop_catch_up(feed->loop);
    if (feed->ticks++ % TICKS_PER_STATE == 0)
        update_state(feed);
    broadcast(feed, FEED_ROWS_PER_TICK_MAX);
}

void feed_flush(struct feed *feed)
{
    if (feed->page_count == 0)
        return;
    update_state(feed);
    broadcast(feed, TRAFFIC_WAITING_MAX);
}

static bool start(struct feed *feed)
{
    feed->traffic = traffic_create(feed->loop->world);
    if (!feed->traffic)
        return false;
    feed->ticks = 0;
    ev_timer_init(&feed->timer, on_tick, 0, TICK_S);
    ev_set_priority(&feed->timer, EV_MINPRI);
    feed->timer.data = feed;
    ev_timer_start(feed->loop->ev, &feed->timer);
    return true;
}

static void stop(struct feed *feed)
{
    ev_timer_stop(feed->loop->ev, &feed->timer);
    traffic_destroy(feed->traffic);
    buffer_free(&feed->state);
    replay_free(feed->replay);
}

static void on_page_ended(void *context)
{
    struct page *page = context;
    page->request = NULL;
    if (--page->feed->page_count == 0)
        stop(page->feed);
}

void feed_serve(struct feed *feed, struct http_request *request)
{
    if (feed->page_count == FEED_PAGES_MAX) {
        feed->loop->world->counters[COUNTER_CLIENTS_REFUSED]++;
        http_reply_text(request, HTTP_UNAVAILABLE, "too many panels are open: close one");
        return;
    }
    if (feed->page_count == 0 && !start(feed)) {
        http_reply_text(request, HTTP_UNAVAILABLE, "out of memory");
        return;
    }
    struct page *page = feed->pages;
    while (page->request)
        page++;
    *page = (struct page){.feed = feed, .request = request};
    feed->page_count++;
    http_stream(request, "text/event-stream", on_page_ended, page);
}

struct feed *feed_create(struct loop *loop, struct replay *replay)
{
    struct feed *feed = malloc(sizeof *feed);
    if (feed)
        *feed = (struct feed){.loop = loop, .replay = replay};
    return feed;
}

void feed_destroy(struct feed *feed)
{
    free(feed);
}
