#include "sim/cli/live/live.h"

#include <stdio.h>
#include <unistd.h>

#include "sim/cli/commands.h"
#include "sim/host/loop/trace_file.h"
#include "sim/host/os/paths.h"
#include "sim/host/state/state.h"

/* Under `run`, standard output is the master's. */
static int output_fd(const struct live *live)
{
    return live->options->master ? STDERR_FILENO : STDOUT_FILENO;
}

bool live_fail(struct live *live, const struct error *error)
{
    reporter_say(&live->reporter, "%s", error->text);
    return false;
}

static bool load(struct live *live)
{
    const struct options *options = live->options;
    const struct scenario_overrides overrides = options_overrides(options);
    const struct reporter terminal = cli_reporter();
    const char *path = options->operand_count > 0 ? options->operands[0] : NULL;
    live->scenario = scenario_load(path, &overrides, &terminal);
    return live->scenario != NULL;
}

static bool create_session(struct live *live)
{
    live->hears_output = live->is_trial || (live->options->master && live->scenario->reads_output);
    const struct session_options session_options = {
        .reporter = live->reporter,
        .output = live->options->master ? live->reporter : log_writer(&live->output),
        .stop_at_failure = live->is_trial,
        .may_end_early = live->may_end_early,
        .hears_output = live->hears_output,
        .counts_submitted = live->is_trial,
        .over = live->hooks.over,
        .context = live->hooks.context,
        .clock_stopped = live->options->speed == 0};
    struct error error;
    live->session = session_create(live->scenario, &session_options, &error);
    return live->session || live_fail(live, &error);
}

static void on_signal(struct ev_loop *ev, ev_io *signals, int events)
{
    (void)ev;
    (void)events;
    struct live *live = signals->data;
    loop_catch_up(&live->loop);
    for (struct caught_signal caught; process_next_signal(&live->process, &caught);)
        live->hooks.signalled(live->hooks.context, &caught);
}

static bool start_loop(struct live *live, struct error *error)
{
    struct reporter notices = live->is_trial ? live->reporter : log_notifier(&live->log);
    if (!process_become_server(&live->process, live->hooks.extra_signals, error) ||
        !loop_init(&live->loop, live->session, live->options->speed, notices, error))
        return false;
    ev_io_init(&live->signals, on_signal, live->process.signal_fd, EV_READ);
    live->signals.data = live;
    ev_io_start(live->loop.ev, &live->signals);
    if (!live->options->virtual_time)
        return true;
    if (live->options->counts[OPTION_PANEL] > 0)
        loop_note_outsider(&live->loop, "--panel");
    live->virtual_time = virtual_time_open(&live->loop, live->options->start_time, error);
    return live->virtual_time != NULL;
}

static bool open_traces(struct live *live, struct error *error)
{
    const struct options *options = live->options;
    const char *interface = options->values[OPTION_EMULATE_CAN][0];
    const struct endpoint *can = live_endpoints_find(&live->endpoints, OPTION_CAN);
    if (can && !interface)
        interface = can->address;
    for (size_t i = 0; i < options->counts[OPTION_TRACE]; i++) {
        live->traces[i] = trace_file_open(&live->loop, options->values[OPTION_TRACE][i],
                                          output_fd(live), interface, error);
        if (!live->traces[i])
            return error_prefix(error, "--trace: ");
        live->trace_count++;
    }
    return true;
}

/* Traces come last, so that a start that fails has not emptied the files of the run before. */
static bool open_outlets(struct live *live, struct error *error)
{
    return (!live->options->master || paths_make_private_folder(live->private_folder, error)) &&
           live_endpoints_open(&live->endpoints, &live->loop, live->options, live->private_folder,
                               error) &&
           (live->is_trial || open_traces(live, error));
}

static bool open_state(struct live *live, struct error *error)
{
    const char *folder = live->options->values[OPTION_STATE][0];
    if (folder)
        live->state = state_open(&live->loop, folder, error);
    return !folder || live->state;
}

bool live_open(struct live *live)
{
    process_fill_standard_streams();
    live->log.fd = STDERR_FILENO;
    live->output.fd = STDOUT_FILENO;
    if (!live->is_trial)
        live->reporter = log_writer(&live->log);
    if ((!live->scenario && !load(live)) || !create_session(live))
        return false;

    /* The errors of the state begin with their file; the others get the command's name. */
    struct error error;
    bool has_loop = start_loop(live, &error);
    if (has_loop && !open_state(live, &error))
        return live_fail(live, &error);
    if (!has_loop || !open_outlets(live, &error)) {
        error_prefix(&error, "pmsim %s: ", live->options->command);
        return live_fail(live, &error);
    }
    return true;
}

bool live_start(struct live *live)
{
    struct error error;
    session_start(live->session);
    live->end = (struct timer){
        .fire = live->hooks.time_is_up, .context = live->hooks.context, .rank = RANK_LAST};
    timer_set(&live->loop.world->scheduler, &live->end, live->scenario->duration);
    return !live->state || state_start(live->state, &error) || live_fail(live, &error);
}

void live_announce(struct live *live)
{
    struct buffer lines = {0};
    live_endpoints_list(&live->endpoints, &lines);
    dprintf(output_fd(live), "%sready\n", buffer_text(&lines));
    buffer_free(&lines);
}

int live_close(struct live *live, int status)
{
    struct error error;
    live_endpoints_close(&live->endpoints);
    bool files_ok = !live->state || state_close(live->state, &error) || live_fail(live, &error);
    if (live->session && !session_check_files(live->session, &error))
        files_ok = live_fail(live, &error);
    for (size_t i = 0; i < live->trace_count; i++)
        files_ok = trace_file_close(live->traces[i]) && files_ok;
    if (live->private_folder[0])
        paths_remove_private_folder(live->private_folder);
    loop_free(&live->loop);
    virtual_time_close(live->virtual_time);
    if (live->session) {
        timer_stop(&session_world(live->session)->scheduler, &live->end);
        session_destroy(live->session);
    }
    if (live->scenario)
        scenario_free(live->scenario);
    log_close(&live->output);
    log_close(&live->log);
    return status == STATUS_OK && !files_ok ? STATUS_BAD_INPUT : status;
}
