/* pmsim serve: meters in real time, until a signal or the scenario's duration. */
#include <inttypes.h>
#include <unistd.h>

#include "sim/cli/commands.h"
#include "sim/cli/live/live.h"

static void stop(void *context)
{
    struct live *live = context;
    loop_stop(&live->loop);
}

static void on_signal(void *context, const struct caught_signal *caught)
{
    (void)caught;
    stop(context);
}

/* Whoever holds the other end of a pipe takes the meters with them, however they end. */
static void on_input(struct ev_loop *ev, ev_io *input, int events)
{
    (void)ev;
    (void)events;
    char bytes[256];
    if (read(input->fd, bytes, sizeof bytes) <= 0)
        stop(input->data);
}

static void run(struct live *live)
{
    ev_io input = {.data = live};
    ev_io_init(&input, on_input, STDIN_FILENO, EV_READ);
    if (live->options->counts[OPTION_UNTIL_EOF] > 0) {
        timer_stop(&live->loop.world->scheduler, &live->end);
        ev_io_start(live->loop.ev, &input);
    }
    loop_run(&live->loop);
    ev_io_stop(live->loop.ev, &input);
}

static void report_losses(struct live *live)
{
    const uint64_t *counters = live->loop.world->counters;
    struct buffer line = {0};
    for (size_t i = COUNTER_MALFORMED; i < COUNTER_COUNT; i++)
        if (counters[i] > 0)
            buffer_printf(&line, "%s %s %" PRIu64,
                          line.length > 0 ? "," : "pmsim: let go:", counter_names[i], counters[i]);
    if (line.length > 0)
        log_write(&live->log, buffer_text(&line));
    buffer_free(&line);
}

static int serve(int argc, char **argv)
{
    struct options options;
    if (!options_parse(&options, &command_serve, argc, argv))
        return STATUS_BAD_INPUT;
    struct live live = {.options = &options,
                        .hooks = {.signalled = on_signal, .time_is_up = stop, .context = &live}};
    if (!live_open(&live) || !live_start(&live))
        return live_close(&live, STATUS_BAD_INPUT);
    live_announce(&live);
    run(&live);
    report_losses(&live);
    /* The user chose when to stop, so the steps that were not reached have not failed. */
    return live_close(&live, session_verdict(live.session).failed > 0 ? STATUS_FAILED : STATUS_OK);
}

const struct command command_serve = {
    .name = "serve",
    .summary = "run meters in real time, for a master to connect to",
    .help = "Usage: pmsim serve [SCENARIO] [OPTION...]\n"
            "\n"
            "Runs meters in real time, until a signal or the scenario's duration. It prints each\n"
            "endpoint, then the line \"ready\". With a SCENARIO, the options override it.\n"
            "\n" HELP_OPTIONS "\n"
            "Given no transport, it opens what its meters need, on loopback: slcan on port 21330\n"
            "and vcan0 if there is one, Modbus TCP on port 5020, and a pty for Modbus RTU.\n"
            "Port 0 picks a free port.\n"
            "\n"
            "Example:\n"
            "  pmsim serve --model PM-3114-CPS --node 1-4 --set current=25 --trace -\n",
    .run = serve,
    .options = TAKES_LIVE | TAKES(UNTIL_EOF),
    .operands_max = 1,
};
