#include "sim/cli/live/supervisor.h"

#include <errno.h>
#include <string.h>
#include <unistd.h>

#include "sim/cli/live/environment.h"

/* How long a master has to end, before it is killed. */
#define GRACE_NS (5 * NS_PER_S)

/* The longest that the last frames of a master that has ended may take to reach the meters. */
#define SETTLE_NS (100 * NS_PER_MS)

bool supervisor_is_running(const struct supervisor *supervisor)
{
    return ev_is_active(&supervisor->child_ended) && !supervisor->ending;
}

void supervisor_signal(struct supervisor *supervisor, int number)
{
    child_signal(&supervisor->child, number);
}

void supervisor_end(struct supervisor *supervisor)
{
    if (!supervisor_is_running(supervisor))
        return;
    supervisor->ending = true;
    supervisor_signal(supervisor, SIGTERM);
    struct loop *loop = &supervisor->live->loop;
    loop_set_timer(loop, &supervisor->grace, loop_clock(loop) + GRACE_NS);
}

static void on_grace_over(void *context)
{
    supervisor_signal(context, SIGKILL);
}

static void finish(void *context)
{
    struct supervisor *supervisor = context;
    loop_catch_up(&supervisor->live->loop);
    loop_stop(&supervisor->live->loop);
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
    struct supervisor *supervisor = child_ended->data;
    ev_io_stop(ev, child_ended);
    struct loop *loop = &supervisor->live->loop;
    loop_set_timer(loop, &supervisor->settle, loop_clock(loop) + SETTLE_NS);
    if (!loop->world->options.wire_timing)
        ev_idle_start(ev, &supervisor->quiet);
}

/*
 * Output that nobody judges is left to COMMAND. Output that is only judged needs one terminal,
 * which keeps its order; output that is shown too needs one for each stream, which keeps them
 * apart.
 */
static bool open_outputs(struct supervisor *supervisor, struct child_plan *plan,
                         struct error *error)
{
    struct live *live = supervisor->live;
    if (!live->hears_output)
        return true;
    for (int i = 0; i < (supervisor->shows_output ? 2 : 1); i++) {
        int copy_fd = supervisor->shows_output ? STDOUT_FILENO + i : -1;
        supervisor->outputs[i] = master_output_open(&live->loop, copy_fd, error);
        if (!supervisor->outputs[i])
            return false;
        plan->output_fds[i] = plan->output_fds[1] = master_output_fd(supervisor->outputs[i]);
    }
    return true;
}

static bool start(struct supervisor *supervisor, struct error *error)
{
    struct live *live = supervisor->live;
    struct child_plan plan = {.argv = live->options->master,
                              .process = &live->process,
                              .private_folder = live->private_folder,
                              .output_fds = {STDOUT_FILENO, STDERR_FILENO},
                              .virtual_time = live->virtual_time};
    if (!environment_prepare(live, error) || !open_outputs(supervisor, &plan, error))
        return false;
    if (supervisor->shows_output)
        live_announce(live);
    if (!child_start(&supervisor->child, &plan, error))
        return false;
    ev_io_init(&supervisor->child_ended, on_child_ended, supervisor->child.fd, EV_READ);
    supervisor->grace = (struct timer){.fire = on_grace_over, .context = supervisor};
    supervisor->settle = (struct timer){.fire = finish, .context = supervisor};
    ev_idle_init(&supervisor->quiet, on_quiet);
    supervisor->child_ended.data = supervisor->quiet.data = supervisor;
    ev_io_start(live->loop.ev, &supervisor->child_ended);
    return true;
}

int supervisor_run(struct supervisor *supervisor, struct error *error)
{
    int status = -1;
    if (start(supervisor, error)) {
        loop_run(&supervisor->live->loop);
        loop_stop_timer(&supervisor->live->loop, &supervisor->grace);
        loop_stop_timer(&supervisor->live->loop, &supervisor->settle);
        status = child_wait(&supervisor->child);
        if (status < 0)
            error_set(error, "cannot run '%s': %s", supervisor->live->options->master[0],
                      strerror(errno));
    }
    for (size_t i = 0; i < COUNT_OF(supervisor->outputs); i++)
        master_output_close(supervisor->outputs[i]);
    if (supervisor->live->hears_output)
        session_hear_output(supervisor->live->session, NULL, 0);
    return status;
}
