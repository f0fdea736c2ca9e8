/* pmsim run: meters in real time, around the user's master. */
#include <errno.h>
#include <stdlib.h>
#include <string.h>
#include <unistd.h>

#include "sim/cli/commands.h"
#include "sim/cli/live.h"
#include "sim/host/master/child.h"
#include "sim/host/master/emulated_can/emulation.h"
#include "sim/host/os/paths.h"

/* How long a master has to end after the scenario's duration, before it is killed. */
#define GRACE_S 5.0

/* The longest that the last frames of a master that has ended may take to reach the meters. */
#define SETTLE_S 0.1

struct run {
    struct live live;
    struct child child;
    ev_io child_ended;
    ev_timer grace, settle;
    ev_idle quiet;
};

static bool export(const char *name, const char *prefix, const char *value)
{
    struct buffer text = {0};
    buffer_printf(&text, "%s%s", prefix, value);
    bool done = !text.failed && setenv(name, buffer_text(&text), 1) == 0;
    buffer_free(&text);
    return done;
}

/* A path is made absolute, as the master may change its folder. */
static bool export_address(const struct live *live, const char *name, enum option_id option,
                           const char *scheme)
{
    const struct endpoint *endpoint = live_endpoints_find(&live->endpoints, option);
    if (!endpoint)
        return unsetenv(name) == 0;
    const char *address = endpoint->address;
    char folder[PATH_MAX];
    char path[PATH_MAX];
    if (access(address, F_OK) != 0)
        return export(name, scheme, address);
    bool joined =
        address[0] != '/' && getcwd(folder, sizeof folder) && paths_join(folder, address, path);
    return export(name, "", joined ? path : address);
}

/* With these, python-can's can.Bus() needs no arguments. */
static bool export_python_can(const struct options *options)
{
    const char *interface = options->values[OPTION_EMULATE_CAN][0];
    if (!interface && options->counts[OPTION_SLCAN] == 0)
        interface = options->values[OPTION_CAN][0];
    const char *channel = interface ? interface : getenv("PMSIM_SLCAN");
    return !channel || (export("CAN_INTERFACE", "", interface ? "socketcan" : "slcan") &&
                        export("CAN_CHANNEL", "", channel) &&
                        export("CAN_CONFIG", "", "{\"sleep_after_open\": 0}"));
}

static bool prepare_environment(const struct live *live, struct error *error)
{
    if (!export_address(live, "PMSIM_SLCAN", OPTION_SLCAN, "socket://") ||
        !export_address(live, "PMSIM_MODBUS_TCP", OPTION_MODBUS_TCP, "") ||
        !export_address(live, "PMSIM_MODBUS_RTU", OPTION_MODBUS_RTU, "") ||
        !export_address(live, PATHS_CONTROL_VARIABLE, OPTION_CONTROL, "") ||
        !export_address(live, "PMSIM_PANEL", OPTION_PANEL, "") ||
        !export_python_can(&live->options))
        return error_set(error, "out of memory");
    struct endpoint *emulation = live_endpoints_find(&live->endpoints, OPTION_EMULATE_CAN);
    return !emulation || emulation_prepare(emulation, live->options.master[0], error);
}

/* The meters go on answering, as the master may have more to say to them before it ends. */
static void on_signal(void *context, const struct caught_signal *caught)
{
    struct run *run = context;
    if (!caught->from_keyboard)
        child_signal(&run->child, caught->number);
}

static void on_time_is_up(void *context)
{
    struct run *run = context;
    if (!ev_is_active(&run->child_ended))
        return;
    reporter_say(&run->live.loop.reporter, "the scenario's duration is over; ending '%s'",
                 run->live.options.master[0]);
    child_signal(&run->child, SIGTERM);
    ev_timer_start(run->live.loop.ev, &run->grace);
}

static void on_grace_over(struct ev_loop *ev, ev_timer *grace, int events)
{
    (void)ev;
    (void)events;
    struct run *run = grace->data;
    child_signal(&run->child, SIGKILL);
}

static void finish(struct run *run)
{
    loop_catch_up(&run->live.loop);
    loop_stop(&run->live.loop);
}

static void on_settled(struct ev_loop *ev, ev_timer *settle, int events)
{
    (void)ev;
    (void)events;
    finish(settle->data);
}

static void on_quiet(struct ev_loop *ev, ev_idle *quiet, int events)
{
    (void)ev;
    (void)events;
    finish(quiet->data);
}

/* What the master sent last may lie unread in a socket, or still be on a timed wire. */
static void on_child_ended(struct ev_loop *ev, ev_io *child_ended, int events)
{
    (void)events;
    struct run *run = child_ended->data;
    ev_io_stop(ev, child_ended);
    ev_timer_start(ev, &run->settle);
    if (!run->live.loop.world->options.wire_timing)
        ev_idle_start(ev, &run->quiet);
}

static bool start_master(struct run *run, struct error *error)
{
    struct live *live = &run->live;
    const struct child_plan plan = {.argv = live->options.master,
                                    .process = &live->process,
                                    .private_folder = live->private_folder};
    if (!prepare_environment(live, error))
        return false;
    live_announce(live);
    if (!child_start(&run->child, &plan, error))
        return false;
    ev_io_init(&run->child_ended, on_child_ended, run->child.fd, EV_READ);
    ev_timer_init(&run->grace, on_grace_over, GRACE_S, 0);
    ev_timer_init(&run->settle, on_settled, SETTLE_S, 0);
    ev_idle_init(&run->quiet, on_quiet);
    run->child_ended.data = run->grace.data = run->settle.data = run->quiet.data = run;
    ev_io_start(live->loop.ev, &run->child_ended);
    return true;
}

static int judge(struct live *live, int master_status)
{
    struct session_verdict verdict = session_finish(live->session);
    struct buffer report = {0};
    session_report(live->session, &report);
    log_write(&live->log, buffer_text(&report));
    buffer_free(&report);
    return master_status == STATUS_OK && verdict.failed > 0 ? STATUS_FAILED : master_status;
}

static int run_master(struct run *run)
{
    struct live *live = &run->live;
    struct error error;
    if (start_master(run, &error)) {
        loop_run(&live->loop);
        int status = child_wait(&run->child);
        if (status >= 0)
            return judge(live, status);
        error_set(&error, "cannot run '%s': %s", live->options.master[0], strerror(errno));
    }
    error_prefix(&error, "pmsim run: ");
    live_fail(live, &error);
    return STATUS_BAD_INPUT;
}

static int run_command(int argc, char **argv)
{
    static const int passed_on[] = {SIGQUIT, SIGUSR1, SIGUSR2, 0};
    struct run run = {.live.hooks = {.signalled = on_signal,
                                     .time_is_up = on_time_is_up,
                                     .context = &run,
                                     .extra_signals = passed_on}};
    if (!options_parse(&run.live.options, argc, argv, true))
        return STATUS_BAD_INPUT;
    return live_close(&run.live, live_open(&run.live) ? run_master(&run) : STATUS_BAD_INPUT);
}

/* clang-format off */
const struct command command_run = {
    .name = "run",
    .summary = "run meters around your master, and report on it",
    .help = "Usage: pmsim run [SCENARIO] [OPTION...] -- COMMAND...\n"
            "\n"
            "Starts meters on free ports, runs COMMAND, and ends with a report on how it behaved.\n"
            "The exit status is COMMAND's, or 1 if that is 0 and an expectation was not met.\n"
            "\n"
            LIVE_OPTIONS(LIVE_OPTION_HELP)
            LIVE_RUN_OPTIONS(LIVE_OPTION_HELP)
            "\n"
            "COMMAND finds the meters through PMSIM_SLCAN, PMSIM_MODBUS_TCP, PMSIM_MODBUS_RTU and\n"
            "PMSIM_CONTROL. CAN_INTERFACE, CAN_CHANNEL and CAN_CONFIG are set for python-can.\n"
            "\n"
            "Example:\n"
            "  pmsim run --emulate-can can0 --trace - -- cansend can0 601#4002320100000000\n",
    .run = run_command,
};
/* clang-format on */
