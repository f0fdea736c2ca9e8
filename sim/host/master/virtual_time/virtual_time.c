#include "sim/host/master/virtual_time/virtual_time.h"

#include <assert.h>
#include <sched.h>
#include <stdlib.h>
#include <sys/personality.h>
#include <sys/prctl.h>

#include "sim/host/loop/driver.h"
#include "sim/host/master/virtual_time/fence.h"
#include "sim/host/master/virtual_time/filter.h"
#include "sim/host/master/virtual_time/order.h"
#include "sim/host/master/virtual_time/tracer.h"
#include "sim/host/os/clock.h"

/* No meter draws from this stream of the seed. */
#define RANDOM_STREAM UINT64_C(0x6d6173746572)

/* The longest jump: between two, the loop hears of signals and of clients from outside. */
#define JUMP_MAX_NS (10 * NS_PER_S)

/* At the wall clock's pace, how often the master looks for an answer from outside. */
#define PACED_STEP_NS NS_PER_MS

/* What COMMAND leaves behind gets SIGTERM, and then this long. */
#define LEFTOVERS_GRACE_NS NS_PER_S

/* A master with no time-out is given both, for a late frame or a client from outside. */
#define BLOCKED_WALL_NS (2 * NS_PER_S)
#define BLOCKED_SIMULATED_NS (600 * NS_PER_S)
#define BLOCKED_NOTICE_NS (5 * NS_PER_S)

struct virtual_time {
    struct loop *loop;
    struct loop_driver driver;
    struct tracer tracer;
    int fence;
    void (*ended)(void *context);
    void *context;
    struct timer last_call; /* for what COMMAND has left behind */
    bool leftovers_warned;

    bool unsettled;    /* the master has run since the loop last listened */
    bool only_looking; /* for what has come from outside, which must change nothing otherwise */
    time_ns looked_at, paced_until; /* by the wall clock */
    bool progressed;                /* since the last jump */
    time_ns idle_since, idle_since_wall;
    bool said_idle, said_failure;
    struct error unrepeatable;
    cpu_set_t processors; /* as they were */
};

static time_ns now(const struct virtual_time *time)
{
    return world_now(time->loop->world);
}

static void will_not_repeat(struct virtual_time *time, const char *why, const char *consequence)
{
    if (time->unrepeatable.text[0])
        return;
    error_set(&time->unrepeatable, "this run will not repeat: %s%s", why, consequence);
    reporter_say(&time->loop->reporter, "%s", time->unrepeatable.text);
}

static void say_what_the_watchdog_did(struct virtual_time *time)
{
    const struct watchdog *watchdog = &time->tracer.watchdog;
    if (watchdog->has_paused)
        will_not_repeat(time, watchdog->first_pause.text, "");
    if (watchdog->has_failed && !time->said_failure)
        reporter_say(&time->loop->reporter, "%s", watchdog->failure.text);
    time->said_failure = watchdog->has_failed;
}

static time_ns master_deadline(const struct virtual_time *time)
{
    return time_earlier(order_deadline(&time->tracer.tree, NULL),
                        master_timers_deadline(&time->tracer.timers));
}

static time_ns horizon_for(const struct virtual_time *time, const struct thread *thread)
{
    const struct tracer *tracer = &time->tracer;
    if (time->unsettled || time->only_looking || time->loop->outsider || tracer->peers.count > 0 ||
        order_has_others_due(&tracer->tree, thread))
        return 0;
    time_ns others = time_earlier(order_deadline(&tracer->tree, thread),
                                  master_timers_deadline(&tracer->timers));
    return time_earlier(time_earlier(others, loop_deadline(time->loop)), now(time) + JUMP_MAX_NS);
}

static const char *outsider(struct virtual_time *time)
{
    if (time->loop->outsider)
        return time->loop->outsider;
    const char *peer = peers_first(&time->tracer.peers);
    if (peer || !order_awaits_outsider(&time->tracer.tree))
        return peer;
    return "the master waits for standard input (give it </dev/null if it needs none)";
}

static void note_output(struct virtual_time *time)
{
    fence_wait(time->fence);
    time->tracer.tree.changes++;
}

static void settle(struct virtual_time *time)
{
    time->unsettled = false;
    fence_wait(time->fence);
    if (loop_settle(time->loop))
        note_output(time);
}

static bool run_once(struct virtual_time *time, struct thread *thread)
{
    struct tree *tree = &time->tracer.tree;
    pid_t id = thread->id;
    time_ns horizon = horizon_for(time, thread);
    bool progressed = tracer_run(&time->tracer, thread, horizon);
    if (tree->shared->now > now(time) && tree->shared->now < horizon)
        loop_jump(time->loop, tree->shared->now);
    order_note_turn(tree, tree_find(tree, id), progressed);
    if (progressed && time->only_looking && !outsider(time))
        will_not_repeat(time, "something outside its tree has woken the master", "");
    time->unsettled |= progressed;
    time->progressed |= progressed;
    say_what_the_watchdog_did(time);
    return progressed;
}

/* When a terminal is full is a matter of chance, so that must not give another thread its turn. */
static void run(struct virtual_time *time, struct thread *thread)
{
    const struct tree *tree = &time->tracer.tree;
    pid_t id = thread->id;
    while (thread && run_once(time, thread)) {
        thread = tree_find(tree, id);
        if (!thread || thread->context.call.wait != WAIT_ROOM)
            return;
        settle(time);
        thread = time->loop->stopping ? NULL : tree_find(tree, id);
    }
}

/* Time that the master spends computing is not made up for, or a time-out could come early. */
static time_ns keep_pace(struct virtual_time *time, const char *outsider, time_ns deadline)
{
    will_not_repeat(time, outsider,
                    outsider == time->loop->outsider
                        ? " leads outside the master's tree, so time keeps the wall clock's pace"
                        : ", so time keeps the wall clock's pace meanwhile");
    time_ns step = time_earlier(deadline - now(time), PACED_STEP_NS);
    time_ns credit = time->progressed ? 0 : PACED_STEP_NS;
    time->paced_until = time_later(time->paced_until, clock_read(CLOCK_MONOTONIC) - credit) + step;
    const struct timespec until = clock_timespec(time->paced_until);
    while (clock_nanosleep(CLOCK_MONOTONIC, TIMER_ABSTIME, &until, NULL) != 0) {
    }
    time->tracer.tree.changes++;
    time->unsettled = true;
    return now(time) + step;
}

static bool scenario_goes_on(const struct virtual_time *time)
{
    const struct session *session = time->loop->session;
    time_ns duration = session_scenario(session)->duration;
    return (duration != TIME_NEVER && duration > now(time)) ||
           (!session_timeline_done(session) && session_waiting_since(session) == TIME_NEVER);
}

static void watch_idleness(struct virtual_time *time, time_ns wall, bool has_deadline,
                           bool has_peer)
{
    if (time->progressed || has_peer || TAILQ_EMPTY(&time->tracer.tree.threads)) {
        time->idle_since = now(time);
        time->idle_since_wall = wall;
    }
    if (wall - time->idle_since_wall < BLOCKED_WALL_NS ||
        now(time) - time->idle_since < BLOCKED_SIMULATED_NS)
        return;
    if (!has_deadline && !scenario_goes_on(time)) {
        watchdog_give_up_waiting(&time->tracer.watchdog);
        say_what_the_watchdog_did(time);
        tree_reap(&time->tracer.tree);
    } else if (!time->said_idle && wall - time->idle_since_wall >= BLOCKED_NOTICE_NS) {
        struct error waits;
        watchdog_describe_waits(&time->tracer.watchdog, &waits);
        reporter_say(&time->loop->reporter,
                     "the master has done nothing since %.3f s, and time goes on: %s",
                     (double)time->idle_since / NS_PER_S, waits.text);
        time->said_idle = true;
    }
}

/* A stopped thread notices no signal from outside, not even SIGKILL's end. */
static void look_outside(struct virtual_time *time, time_ns wall)
{
    time->looked_at = wall;
    time->only_looking = time->unsettled = true;
    tree_note_signal(&time->tracer.tree);
    tree_reap(&time->tracer.tree);
}

static void pass_time(struct virtual_time *time)
{
    struct tree *tree = &time->tracer.tree;
    time_ns wall = clock_read(CLOCK_MONOTONIC);
    if (!time->only_looking && wall - time->looked_at >= WATCHDOG_TICK_NS) {
        look_outside(time, wall);
        return;
    }
    time->only_looking = false;
    time_ns deadline = master_deadline(time);
    const char *peer = TAILQ_EMPTY(&tree->threads) ? NULL : outsider(time);
    watch_idleness(time, wall, deadline != TIME_NEVER, peer);
    time_ns until =
        peer ? keep_pace(time, peer, deadline) : time_earlier(deadline, now(time) + JUMP_MAX_NS);
    time->progressed = false;
    if (loop_jump(time->loop, until))
        note_output(time);
}

static void kill_leftovers(void *context)
{
    struct virtual_time *time = context;
    tree_signal_all(&time->tracer.tree, SIGKILL);
    tree_reap(&time->tracer.tree);
}

/* Returns whether there was anything to do. */
static bool clear_up(struct virtual_time *time)
{
    struct tree *tree = &time->tracer.tree;
    if (tree->root || !time->ended)
        return false;
    if (TAILQ_EMPTY(&tree->threads)) {
        loop_stop_timer(time->loop, &time->last_call);
        settle(time);
        watchdog_disarm(&time->tracer.watchdog);
        time->ended(time->context);
        time->ended = NULL;
        time->unsettled = true;
        return true;
    }
    if (time->leftovers_warned)
        return false;
    time->leftovers_warned = true;
    tree_signal_all(tree, SIGTERM);
    tree_signal_all(tree, SIGCONT);
    loop_set_timer(time->loop, &time->last_call, loop_clock(time->loop) + LEFTOVERS_GRACE_NS);
    return true;
}

/* One step, the first of these that there is need for. Within an instant, time-outs come last. */
static void take_turn(void *context)
{
    struct virtual_time *time = context;
    struct tree *tree = &time->tracer.tree;
    tree->shared->now = now(time);
    if (clear_up(time))
        return;
    struct thread *thread = order_next_ready(tree);
    if (!thread && time->unsettled) {
        settle(time);
        return;
    }
    thread = thread ? thread : order_next_to_retry(tree);
    if (!thread && master_timers_fire(&time->tracer.timers))
        return;
    thread = thread ? thread : order_next_timed_out(tree);
    if (thread)
        run(time, thread);
    else
        pass_time(time);
}

static void on_client(void *context, int fd, const char *name)
{
    struct virtual_time *time = context;
    const char *text = peers_note_client(&time->tracer.peers, fd, name);
    if (text)
        will_not_repeat(time, text, ", so time keeps the wall clock's pace meanwhile");
}

struct virtual_time *virtual_time_open(struct loop *loop, time_ns calendar_start,
                                       struct error *error)
{
    assert(calendar_start >= 0);
    struct virtual_time *time = calloc(1, sizeof *time);
    if (!time) {
        error_set(error, "out of memory");
        return NULL;
    }
    if (!tracer_init(&time->tracer, error)) {
        free(time);
        return NULL;
    }
    struct shared *shared = time->tracer.mapping.shared;
    shared->clock_start = LOOP_CLOCK_START;
    shared->calendar_start = calendar_start;
    shared->random = rng_stream(loop->world->options.seed, RANDOM_STREAM);
    time->loop = loop;
    time->fence = fence_open();
    time->last_call = (struct timer){.fire = kill_leftovers, .context = time};
    time->driver = (struct loop_driver){.turn = take_turn,
                                        .client_came = on_client,
                                        .context = time,
                                        .calendar_start = calendar_start};
    loop_hand_over(loop, &time->driver);
    return time;
}

void virtual_time_close(struct virtual_time *time)
{
    if (!time)
        return;
    watchdog_disarm(&time->tracer.watchdog);
    tracer_free(&time->tracer);
    fence_close(time->fence);
    if (CPU_COUNT(&time->processors) > 0)
        sched_setaffinity(0, sizeof time->processors, &time->processors);
    free(time);
}

/* Waking a thread on another processor takes several times as long as all else that a turn does. */
static void share_a_processor(struct virtual_time *time, pid_t process)
{
    cpu_set_t one;
    int present = sched_getcpu();
    if (present < 0 || sched_getaffinity(0, sizeof time->processors, &time->processors) != 0)
        return;
    CPU_ZERO(&one);
    CPU_SET((size_t)present, &one);
    sched_setaffinity(0, sizeof one, &one);
    sched_setaffinity(process, sizeof one, &one);
}

bool virtual_time_attach(struct virtual_time *time, pid_t process, void (*ended)(void *context),
                         void *context, struct error *error)
{
    assert(!time->ended && !time->loop->running);
    share_a_processor(time, process);
    if (!tracer_attach(&time->tracer, process, error))
        return false;
    peers_survey(&time->tracer.peers);
    watchdog_arm(&time->tracer.watchdog);
    time->looked_at = clock_read(CLOCK_MONOTONIC);
    time->unsettled = true;
    time->ended = ended;
    time->context = context;
    return true;
}

/* The first three are worth having, and a sandbox may refuse them. LeakSanitizer needs ptrace. */
bool virtual_time_enter(const struct virtual_time *time)
{
    setenv("LSAN_OPTIONS", "detect_leaks=0", 1);
    personality((unsigned long)personality(UINT32_MAX) | ADDR_NO_RANDOMIZE);
    prctl(PR_SET_TSC, PR_TSC_SIGSEGV);
    return filter_install(&time->tracer.mapping.stub);
}

void virtual_time_signal(struct virtual_time *time, int number)
{
    struct tree *tree = &time->tracer.tree;
    if (!tree->root)
        return;
    kill(tree->root, number);
    tree_note_signal(tree);
    tree_reap(tree);
    time->loop->activity++;
}

const char *virtual_time_unrepeatable(const struct virtual_time *time)
{
    return time->unrepeatable.text[0] ? time->unrepeatable.text : NULL;
}

const char *virtual_time_failure(const struct virtual_time *time)
{
    return time->tracer.watchdog.has_failed ? time->tracer.watchdog.failure.text : NULL;
}
