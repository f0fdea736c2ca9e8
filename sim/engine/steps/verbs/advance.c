/* The step `advance`. */
#include "sim/engine/steps/runner.h"

static bool parse_advance(struct step *step, struct scan *scan, const struct step_context *context,
                          struct error *error)
{
    (void)context;
    return scan_duration(scan, step->arguments, error);
}

static enum progress run_advance(struct step *step, struct player *player)
{
    struct stage *stage = player->stage;
    const time_ns *duration = step->arguments;
    if (player->from_outside && !stage->clock_stopped)
        return player_refuse(player, &(struct error){"the clock is running by itself; to step it "
                                                     "with 'advance', start with --speed 0"});
    if (player->first_turn) {
        /* Two clients that advance at once get the sum. */
        time_ns owed = player->from_outside ? stage->horizon - player->since : 0;
        player_set_deadline(player, time_later(owed, 0) + *duration);
        stage->horizon = time_later(stage->horizon, player->deadline);
    }
    return player_is_late(player) ? PROGRESS_DONE : PROGRESS_WAITING;
}

const struct verb verb_advance = {
    .name = "advance",
    .usage = "advance D",
    .summary = "moves the clock at speed 0, and returns when that is done",
    .arguments_size = sizeof(time_ns),
    .parse = parse_advance,
    .run = run_advance,
};
