/* Runs one step at a time on a stage, and wakes it while it waits. */
#ifndef PMSIM_ENGINE_STEPS_RUNNER_H
#define PMSIM_ENGINE_STEPS_RUNNER_H

#include "sim/engine/steps/run_context.h"
#include "sim/engine/steps/step.h"

/* Places in the history. */
struct bookmarks {
    uint64_t expect; /* after the last send or match */
    uint64_t acted;  /* after the last step that changed anything */
    const struct verb *last_verb, *verb_before;
};

struct player {
    /* Set by the owner, who zeroes the rest. */
    struct stage *stage;
    struct bookmarks *bookmarks;
    struct file_access files;
    bool from_outside; /* rather than from the timeline */
    /* The step is over. The owner may start another, or free the player. */
    void (*finished)(void *context, enum progress progress, const char *output);
    void *context;

    struct step *step;
    bool first_turn; /* this is the step's first call */
    bool waiting;
    time_ns since;    /* when the step began */
    time_ns deadline; /* when it is woken even if nothing happens; TIME_NEVER at first */
    struct buffer output;
    struct timer timer;
    struct player *next_waiting;
};

/* The step begins at `when`, once the meters and the bus have done all that is due by then. */
void player_start(struct player *player, struct step *step, time_ns when);
void player_stop(struct player *player);

/* To be called with every message. */
void players_notify(struct stage *stage, const struct message *message);

/* For verbs. */

static inline struct device *player_device(const struct player *player, size_t index)
{
    return player->stage->world->devices[index];
}

void player_set_deadline(struct player *player, time_ns from_now);
bool player_is_late(const struct player *player);

/* Has the step run again once the present instant has settled. Every message does that too. */
void player_wake(struct player *player);

/* Sends a frame as the master. Later expectations look only at what follows it. */
enum progress player_send(struct player *player, const struct can_msg *frame);

/* Both add to the output and return the progress of their name. A failure says what came. */
enum progress player_fail(struct player *player, const char *format, ...) PRINTF_LIKE(2);
enum progress player_refuse(struct player *player, const struct error *error);

#endif
