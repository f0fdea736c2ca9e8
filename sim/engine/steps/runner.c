#include "sim/engine/steps/runner.h"

#include <stdarg.h>
#include <stdio.h>

/* The clock ends here, long before a sum of durations or a fast meter's own time could overflow. */
#define END_OF_TIME (NS_PER_S * 86400 * 365 * 20)

static void set_waiting(struct player *player, bool waiting)
{
    if (waiting == player->waiting)
        return;
    player->waiting = waiting;
    struct player **link = &player->stage->waiting;
    while (*link && *link != player)
        link = &(*link)->next_waiting;
    *link = waiting ? player : player->next_waiting;
    player->next_waiting = NULL;
}

static void finish(struct player *player, enum progress progress)
{
    struct stage *stage = player->stage;
    const struct step *step = player->step;
    struct buffer output = {0};
    if (progress == PROGRESS_FAILED)
        buffer_printf(&output, "failed: %s\n  ", step->text);
    buffer_add(&output, buffer_text(&player->output));
    if (progress == PROGRESS_FAILED)
        history_show(&stage->history, &output);
    if (step->acts && progress != PROGRESS_REFUSED)
        journal_add(&stage->journal, player->since, step->replay ? step->replay : step->text);

    player_stop(player);
    player->finished(player->context, progress, buffer_text(&output));
    buffer_free(&output);
}

static void on_timer(void *context)
{
    struct player *player = context;
    struct stage *stage = player->stage;
    player->first_turn = !player->waiting;
    if (player->first_turn) {
        player->since = world_now(stage->world);
        player->bookmarks->verb_before = player->bookmarks->last_verb;
        player->bookmarks->last_verb = player->step->verb;
        if (player->step->acts)
            player->bookmarks->acted = stage->history.end;
    }
    set_waiting(player, true);

    enum progress progress = player->step->verb->run(player->step, player);
    if (progress != PROGRESS_WAITING)
        finish(player, progress);
    else if (!player->timer.running)
        timer_set(&stage->world->scheduler, &player->timer, player->deadline);
}

void player_start(struct player *player, struct step *step, time_ns when)
{
    player->step = step;
    player->deadline = TIME_NEVER;
    /* A step from outside sees the timeline's own steps for this instant done. */
    player->timer = (struct timer){.fire = on_timer,
                                   .context = player,
                                   .rank = player->from_outside ? RANK_LAST : RANK_SCRIPT};
    timer_set(&player->stage->world->scheduler, &player->timer, time_earlier(when, END_OF_TIME));
}

void player_stop(struct player *player)
{
    timer_stop(&player->stage->world->scheduler, &player->timer);
    set_waiting(player, false);
    buffer_free(&player->output);
    player->step = NULL;
}

void players_notify(struct stage *stage, const struct message *message)
{
    for (struct player *player = stage->waiting; player; player = player->next_waiting) {
        if (player->step->verb->see)
            player->step->verb->see(player->step, message);
        player_wake(player);
    }
}

void player_set_deadline(struct player *player, time_ns from_now)
{
    player->deadline = time_earlier(world_now(player->stage->world) + from_now, END_OF_TIME);
}

bool player_is_late(const struct player *player)
{
    return world_now(player->stage->world) >= player->deadline;
}

void player_wake(struct player *player)
{
    struct world *world = player->stage->world;
    timer_set(&world->scheduler, &player->timer, world_now(world));
}

enum progress player_send(struct player *player, const struct can_msg *frame)
{
    struct stage *stage = player->stage;
    const struct message message = {.origin = ORIGIN_SCRIPT, .can = *frame};
    player->bookmarks->expect = stage->history.end;
    if (can_bus_queue(stage->world->can, &stage->can_port, &message))
        return PROGRESS_DONE;
    return player_fail(player, "%zu frames are waiting for the bus already; leave it time",
                       stage->can_port.queued);
}

enum progress player_fail(struct player *player, const char *format, ...)
{
    struct error what;
    va_list arguments;
    va_start(arguments, format);
    vsnprintf(what.text, sizeof what.text, format, arguments);
    va_end(arguments);
    buffer_clear(&player->output);
    buffer_add(&player->output, "at ");
    format_duration(&player->output, world_now(player->stage->world));
    buffer_printf(&player->output, ": %s", what.text);
    return PROGRESS_FAILED;
}

enum progress player_refuse(struct player *player, const struct error *error)
{
    buffer_clear(&player->output);
    buffer_add(&player->output, error->text);
    return PROGRESS_REFUSED;
}
