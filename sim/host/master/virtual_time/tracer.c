#include "sim/host/master/virtual_time/tracer.h"

#include <assert.h>
#include <errno.h>
#include <signal.h>
#include <string.h>
#include <sys/ptrace.h>
#include <sys/wait.h>
#include <unistd.h>

#include "sim/host/master/virtual_time/calls.h"
#include "sim/host/master/virtual_time/filter.h"
#include "sim/host/master/virtual_time/proc.h"
#include "sim/host/master/virtual_time/signals.h"
#include "sim/host/os/clock.h"

#define STOP_AFTER_CALL (SIGTRAP | 0x80)

/* A thread that stops so often in one instant, for what the stub does not count, is in a loop. */
#define STOPS_AN_INSTANT 2000
#define LOOP_PAUSE_NS NS_PER_MS

#define ZOMBIE_PAUSE_NS (20 * NS_PER_US)

/* How the running thread goes on from a stop. */
struct next_step {
    int request; /* of ptrace; 0 if it stays stopped, or has gone */
    int signal;
};

static const struct next_step go_on = {PTRACE_CONT, 0};
static const struct next_step stay = {0, 0};

static struct context *running_context(const struct tracer *tracer)
{
    return &tracer->mapping.shared->running;
}

static int event_of(int status)
{
    return status >> 16;
}

/* A thread that execs takes the number of its process's first, whose end is never told. */
static void take_leaders_place(struct tree *tree)
{
    struct thread *leader = tree_find(tree, tree->running->process);
    if (leader)
        tree_remove(tree, leader);
    tree->shared->running.thread = tree->running->id = tree->running->process;
}

/* Returns false if the running thread has ended instead. */
static bool await_stop(struct tracer *tracer, int *status)
{
    struct tree *tree = &tracer->tree;
    while (tree->running) {
        pid_t id = waitpid(-1, status, __WALL);
        struct thread *thread = id == tree->running->id ? tree->running : tree_find(tree, id);
        if (id < 0 && errno == EINTR) {
            watchdog_look(&tracer->watchdog);
        } else if (id < 0) {
            tree_note_end(tree, tree->running);
        } else if (!WIFSTOPPED(*status)) {
            if (thread)
                tree_note_end(tree, thread);
        } else if (!thread) {
            tracer->newborn = id;
        } else {
            if (thread != tree->running && event_of(*status) == PTRACE_EVENT_EXEC)
                take_leaders_place(tree);
            if (id == tree->running->id)
                return true;
        }
    }
    return false;
}

/* For a thread that is stopped outside the stub. */
static struct next_step give_way(struct tracer *tracer, enum wait_kind kind, time_ns duration)
{
    running_context(tracer)->call = (struct call){
        .number = -1, .wait = kind, .deadline = time_after(tracer->mapping.shared->now, duration)};
    return stay;
}

static bool is_in_a_loop(const struct tracer *tracer)
{
    struct thread *thread = tracer->tree.running;
    time_ns now = tracer->mapping.shared->now;
    thread->stops_at_instant = thread->instant == now ? thread->stops_at_instant + 1 : 0;
    thread->instant = now;
    running_context(tracer)->calls++;
    if (thread->stops_at_instant < STOPS_AN_INSTANT)
        return false;
    thread->instant += LOOP_PAUSE_NS;
    return true;
}

static struct next_step on_park(struct tracer *tracer)
{
    struct context *context = running_context(tracer);
    bool reported = tracer->mapping.shared->report.kind != PEER_NONE;
    if (reported)
        peers_take_report(&tracer->peers);
    if (context->held_signals) {
        if (context->call.finished)
            signals_release(&tracer->tree);
        return go_on;
    }
    return context->call.wait == WAIT_NONE ? go_on : stay;
}

static void enter_stub(const struct tracer *tracer, cpu_registers registers)
{
    REGISTER_CALL(&registers) = (uint64_t)-1;
    REGISTER_IP(&registers) = tracer->mapping.stub.begin;
    REGISTER_SP(&registers) = SHARED_ADDRESS - sizeof(uintptr_t);
    proc_set_registers(tracer->tree.running->id, &registers);
}

/* waitpid tells nothing of a first thread that ends before the others. */
static struct next_step on_exit_call(struct tracer *tracer)
{
    struct thread *thread = tracer->tree.running;
    if (thread->id != thread->process || !tree_has_siblings(&tracer->tree, thread))
        return go_on;
    proc_trace(PTRACE_CONT, thread->id, 0, 0);
    const struct timespec pause = clock_timespec(ZOMBIE_PAUSE_NS);
    for (char state; (state = proc_activity(thread->id).state) && state != 'Z';)
        nanosleep(&pause, NULL);
    thread->is_zombie = true;
    tree_note_signal(&tracer->tree);
    return give_way(tracer, WAIT_TIME, TIME_NEVER);
}

static void serve_timer_call(struct tracer *tracer, struct call *call)
{
    struct shared *shared = tracer->mapping.shared;
    master_timers_serve(&tracer->timers, call);
    shared->horizon = 0;
    if (call->finished && is_in_a_loop(tracer)) {
        call->wait = WAIT_TIME;
        call->deadline = shared->now + LOOP_PAUSE_NS;
    }
}

static struct next_step on_call(struct tracer *tracer)
{
    struct context *context = running_context(tracer);
    const struct thread *thread = tracer->tree.running;
    if (context->parked)
        return on_park(tracer);
    const cpu_registers registers = proc_registers(thread->id);
    if (!thread->has_stub)
        return go_on;
    if (REGISTER_IP(&registers) == tracer->mapping.stub.resume)
        return on_park(tracer);

    context->registers = registers;
    context->call = (struct call){.number = (long)REGISTER_CALL(&registers)};
    processor_get_arguments(&registers, context->call.args);
    switch (context->call.number) {
        SIGNAL_CALLS(CALL_CASE)
        return (struct next_step){PTRACE_SYSCALL, 0};
        EXIT_CALLS(CALL_CASE)
        return on_exit_call(tracer);
        TIMER_CALLS(CALL_CASE)
        serve_timer_call(tracer, &context->call);
        break;
    default:
        shortcuts_note_call(
            &tracer->shortcuts, thread->process, thread->id,
            (struct call_site){REGISTER_IP(&registers), (uint32_t)context->call.number});
    }
    enter_stub(tracer, registers);
    return go_on;
}

/* The sender gives way, so that a process's first thread has the first chance, as in the kernel. */
static struct next_step on_signal_sent(struct tracer *tracer)
{
    tree_note_signal(&tracer->tree);
    tree_reap(&tracer->tree);
    if (!tracer->tree.running || !is_in_a_loop(tracer))
        return give_way(tracer, WAIT_NONE, 0);
    return give_way(tracer, WAIT_TIME, LOOP_PAUSE_NS);
}

static struct next_step on_birth(struct tracer *tracer, bool by_vfork)
{
    struct tree *tree = &tracer->tree;
    const struct thread *parent = tree->running;
    unsigned long message = 0;
    if (proc_trace(PTRACE_GETEVENTMSG, parent->id, 0, (uintptr_t)&message) != 0)
        return go_on;
    pid_t id = (pid_t)message;
    while (tracer->newborn != id && waitpid(id, NULL, __WALL) < 0 && errno == EINTR) {
    }
    tracer->newborn = 0;
    tree->shared->horizon = 0;
    bool is_thread = tgkill(parent->process, id, 0) == 0;
    struct thread *child = tree_add(tree, id, is_thread ? parent->process : id);
    if (!child) {
        watchdog_give_up(&tracer->watchdog, "starts more threads than there is room for");
        kill(id, SIGKILL);
        return go_on;
    }
    child->has_stub = parent->has_stub;
    child->vfork_parent = by_vfork ? parent->id : 0;
    return by_vfork ? give_way(tracer, WAIT_VFORK, TIME_NEVER) : go_on;
}

static bool run_to_trap(struct tracer *tracer)
{
    int status = 0;
    while (status >> 8 != SIGTRAP) {
        proc_trace(PTRACE_CONT, tracer->tree.running->id, 0, 0);
        if (!await_stop(tracer, &status))
            return false;
    }
    return true;
}

static struct next_step on_exec(struct tracer *tracer)
{
    struct thread *thread = tracer->tree.running;
    struct attachment attachment;
    struct error error;
    thread->has_stub = mapping_begin_attaching(&tracer->mapping, thread->id, &attachment, &error);
    if (thread->has_stub && !run_to_trap(tracer))
        return stay;
    if (!thread->has_stub ||
        !mapping_finish_attaching(&tracer->mapping, thread->id, &attachment, &error))
        watchdog_give_up(&tracer->watchdog, error.text);
    tracer->mapping.shared->horizon = 0;
    tree_release_parent(&tracer->tree, thread);
    master_timers_prune(&tracer->timers, thread->process);
    return go_on;
}

/* The kernel stops a thread so at SIGSTOP and at SIGCONT too, and not only when it is asked to. */
static struct next_step on_halt(struct tracer *tracer, int number)
{
    struct thread *thread = tracer->tree.running;
    const cpu_registers registers = proc_registers(thread->id);
    bool is_parked = REGISTER_IP(&registers) == tracer->mapping.stub.resume;
    bool is_free = !signals_is_in_stub(&tracer->mapping.stub, &registers);
    if (number != SIGTRAP && (is_parked || is_free) && !running_context(tracer)->held_signals) {
        thread->suspended = true;
        tree_note_signal(&tracer->tree);
        return is_parked ? stay : give_way(tracer, WAIT_NONE, 0);
    }
    time_ns pause = is_free ? watchdog_take_pause(&tracer->watchdog) : 0;
    return pause > 0 ? give_way(tracer, WAIT_INPUT, pause) : go_on;
}

/* The counter runs at 1 GHz, and never reads the same twice. */
static bool read_cycles(struct tracer *tracer, cpu_registers *registers)
{
    const struct shared *shared = tracer->mapping.shared;
    pid_t id = tracer->tree.running->id;
    uint8_t code[3];
    uint64_t cycles = (uint64_t)(shared->clock_start + shared->now) + ++tracer->cycle_reads;
    if (!proc_read(id, REGISTER_IP(registers), code, sizeof code) ||
        !processor_read_cycles(registers, code, cycles))
        return false;
    proc_set_registers(id, registers);
    return true;
}

static struct next_step on_signal(struct tracer *tracer, int number)
{
    cpu_registers registers = proc_registers(tracer->tree.running->id);
    if (number == SIGSEGV && read_cycles(tracer, &registers))
        return is_in_a_loop(tracer) ? give_way(tracer, WAIT_TIME, LOOP_PAUSE_NS) : go_on;
    int passed = signals_take(&tracer->tree, &tracer->mapping.stub, number, &registers);
    return (struct next_step){PTRACE_CONT, passed};
}

static struct next_step on_stop(struct tracer *tracer, int status)
{
    switch (event_of(status)) {
    case PTRACE_EVENT_SECCOMP:
        return on_call(tracer);
    case PTRACE_EVENT_CLONE:
    case PTRACE_EVENT_FORK:
    case PTRACE_EVENT_VFORK:
        return on_birth(tracer, event_of(status) == PTRACE_EVENT_VFORK);
    case PTRACE_EVENT_EXEC:
        return on_exec(tracer);
    case PTRACE_EVENT_STOP:
        return on_halt(tracer, WSTOPSIG(status));
    default:
        return WSTOPSIG(status) == STOP_AFTER_CALL ? on_signal_sent(tracer)
                                                   : on_signal(tracer, WSTOPSIG(status));
    }
}

static void swap_in(struct tracer *tracer, struct thread *thread, time_ns horizon)
{
    struct shared *shared = tracer->mapping.shared;
    shared->running = thread->context;
    shared->running.process = thread->process;
    shared->running.thread = thread->id;
    shared->running.index = thread->index;
    shared->horizon = horizon;
    shared->acted = shared->blocks_outside = false;
    thread->signals_seen = tracer->tree.signals;
    tracer->tree.running = thread;
    watchdog_start(&tracer->watchdog);
}

bool tracer_run(struct tracer *tracer, struct thread *thread, time_ns horizon)
{
    struct tree *tree = &tracer->tree;
    assert(!tree->running && !thread->is_zombie);
    uint64_t calls = thread->context.calls;
    bool was_parked = thread->context.parked && !thread->context.call.finished;
    bool was_charged = thread->context.parked && thread->context.call.finished &&
                       thread->context.call.deadline > tree->shared->now;
    swap_in(tracer, thread, horizon);
    unsigned stops = 0;
    for (struct next_step next = go_on; next.request && tree->running; stops++) {
        int status;
        proc_trace(next.request, tree->running->id, 0, (uintptr_t)next.signal);
        next = await_stop(tracer, &status) ? on_stop(tracer, status) : stay;
    }
    if (!tree->running) {
        tree_reap(tree);
        master_timers_prune(&tracer->timers, 0);
        return true;
    }
    thread->context = tree->shared->running;
    tree->running = NULL;
    return !(was_parked || was_charged) || stops > 1 || thread->context.calls != calls ||
           tree->shared->acted;
}

bool tracer_init(struct tracer *tracer, struct error *error)
{
    struct tree *tree = &tracer->tree;
    *tracer = (struct tracer){.timers.tree = tree,
                              .peers.tree = tree,
                              .watchdog = {.tree = tree, .timers = &tracer->timers}};
    bool created = mapping_create(&tracer->mapping, error);
    tree_init(tree, tracer->mapping.shared);
    tracer->shortcuts.mapping = &tracer->mapping;
    return created;
}

/* It is stopped wherever it is, as all threads are between their turns. */
bool tracer_attach(struct tracer *tracer, pid_t process, struct error *error)
{
    if (!filter_trace(process) || proc_trace(PTRACE_INTERRUPT, process, 0, 0) != 0)
        return error_set(error, "cannot trace it: %s", strerror(errno));
    while (waitpid(process, NULL, __WALL) < 0 && errno == EINTR) {
    }
    tracer->tree.root = process;
    if (tree_add(&tracer->tree, process, process))
        return true;
    kill(process, SIGKILL);
    waitpid(process, NULL, __WALL);
    return error_set(error, "out of memory");
}

void tracer_free(struct tracer *tracer)
{
    tree_signal_all(&tracer->tree, SIGKILL);
    tree_reap(&tracer->tree);
    master_timers_free(&tracer->timers);
    mapping_destroy(&tracer->mapping);
}
