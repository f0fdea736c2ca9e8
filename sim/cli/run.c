/* pmsim run: meters around the user's master. */
#include "sim/cli/live/supervisor.h"
#include "sim/host/panel/panel.h"

#define STATUS_OF_SIGNAL 128

/* The meters go on answering, as the master may have more to say to them before it ends. */
static void on_signal(void *context, const struct caught_signal *caught)
{
    if (!caught->from_keyboard)
        supervisor_signal(context, caught->number);
}

static void on_time_is_up(void *context)
{
    struct supervisor *supervisor = context;
    if (!supervisor_is_running(supervisor))
        return;
    reporter_say(&supervisor->live->loop.reporter, "the scenario's duration is over; ending '%s'",
                 supervisor->live->options->master[0]);
    supervisor_end(supervisor);
}

static int judge(struct live *live, int master_status)
{
    struct session_verdict verdict = session_finish(live->session);
    struct buffer report = {0};
    session_report(live->session, &report);
    log_write(&live->log, buffer_text(&report));
    buffer_free(&report);
    bool failed = verdict.outcome == VERDICT_FAILED || verdict.outcome == VERDICT_NOT_JUDGED;
    return master_status == STATUS_OK && failed ? STATUS_FAILED : master_status;
}

/* A master that was told to end, by the user or at the end of the duration, has not crashed. */
static void tell_panel(const struct supervisor *supervisor, int status)
{
    struct endpoint *panel = live_endpoints_find(&supervisor->live->endpoints, OPTION_PANEL);
    int number = status - STATUS_OF_SIGNAL;
    bool was_told = supervisor->ending || number == SIGINT || number == SIGTERM || number == SIGHUP;
    if (panel && status > 0 && !was_told)
        panel_note_crash(panel, status);
}

static int run_master(struct supervisor *supervisor)
{
    struct error error;
    int status = supervisor_run(supervisor, &error);
    tell_panel(supervisor, status);
    if (status >= 0)
        return judge(supervisor->live, status);
    error_prefix(&error, "pmsim run: ");
    live_fail(supervisor->live, &error);
    return STATUS_BAD_INPUT;
}

static int run(int argc, char **argv)
{
    static const int passed_on[] = {SIGQUIT, SIGUSR1, SIGUSR2, 0};
    struct options options;
    if (!options_parse(&options, &command_run, argc, argv))
        return STATUS_BAD_INPUT;
    struct error why_not;
    options.virtual_time = options.counts[OPTION_VIRTUAL_TIME] > 0;
    if (options.virtual_time && !virtual_time_is_available(&why_not)) {
        fprintf(stderr, "pmsim run: --virtual-time cannot be had: %s\n", why_not.text);
        return STATUS_BAD_INPUT;
    }

    struct supervisor supervisor = {.shows_output = true};
    struct live live = {.options = &options,
                        .hooks = {.signalled = on_signal,
                                  .time_is_up = on_time_is_up,
                                  .context = &supervisor,
                                  .extra_signals = passed_on}};
    supervisor.live = &live;
    bool started = live_open(&live) && live_start(&live);
    return live_close(&live, started ? run_master(&supervisor) : STATUS_BAD_INPUT);
}

const struct command command_run = {
    .name = "run",
    .summary = "run meters around your master, and report on it",
    .help = "Usage: pmsim run [SCENARIO] [OPTION...] -- COMMAND...\n"
            "\n"
            "Starts meters on free ports, runs COMMAND, and ends with a report on how it behaved.\n"
            "The exit status is COMMAND's, or 1 if that is 0 and an expectation was not met.\n"
            "\n" HELP_OPTIONS "\n"
            "COMMAND finds the meters through PMSIM_SLCAN, PMSIM_MODBUS_TCP, PMSIM_MODBUS_RTU and\n"
            "PMSIM_CONTROL. CAN_INTERFACE, CAN_CHANNEL and CAN_CONFIG are set for python-can.\n"
            "\n"
            "Example:\n"
            "  pmsim run --emulate-can can0 --trace - -- cansend can0 601#4002320100000000\n",
    .run = run,
    .options = TAKES_LIVE | TAKES_MASTER | TAKES(VIRTUAL_TIME) | TAKES(REAL_TIME),
    .operands_max = 1,
    .master = MASTER_NEEDED,
};
