/* The life of a call in the stub: it is tried, waits, is charged for, and returns. */
#include "sim/host/master/virtual_time/stub/busy.h"
#include "sim/host/master/virtual_time/stub/stub.h"

/* A thread that keeps finding nothing lets the others run so often, even while that is free. */
#define TRIES_A_TURN 64

bool stub_serve(void);
bool stub_serve_shortcut(void);
__asm__(PROCESSOR_STUB_CODE(stub_marks, stub_gate, stub_plain_call, stub_serve,
                            stub_serve_shortcut));

long call_pass_on(const struct call *call)
{
    const long *args = call->args;
    return stub_gate(call->number, args[0], args[1], args[2], args[3], args[4], args[5]);
}

long call_wait(struct call *call, enum wait_kind kind, time_ns timeout, long late)
{
    if (!call->begun && timeout == 0) {
        call->yield = YIELD_NOTHING;
        return late;
    }
    if (!call->begun) {
        call->begun = true;
        call->began = shared()->now;
        call->deadline = time_after(call->began, timeout);
    }
    call->wait = kind;
    return shared()->now < call->deadline ? PARK : late;
}

time_ns call_time_left(const struct call *call)
{
    return call->deadline == TIME_NEVER ? WAIT_MAX : time_later(call->deadline - shared()->now, 0);
}

static long try_call(struct call *call)
{
#define SERVE(name, server)                                                                        \
    case SYS_##name:                                                                               \
        return server(call);
    switch (call->number) {
        STUB_CALLS(SERVE) /* NOLINT(bugprone-branch-clone) */
    default:
        return call_pass_on(call);
    }
}

/* Moves the clock without a stop, if nothing else can happen meanwhile. */
static bool skip_to(time_ns time)
{
    if (time >= shared()->horizon || call_is_interrupted())
        return false;
    shared()->now = time_later(shared()->now, time);
    return true;
}

static long interrupt(const struct call *call)
{
    if (call->done > 0)
        return (long)call->done;
    return call->restarts && call->deadline == TIME_NEVER ? RESULT_RESTART : -EINTR;
}

/* What a fruitless call looks for may be the answer to what the thread has just sent. */
static bool should_give_way(const struct call *call)
{
    if (call->yield != YIELD_NOTHING || shared()->horizon > 0 || call->number == SYS_clock_gettime)
        return false;
    return shared()->acted || call->number == SYS_sched_yield ||
           shared()->running.busy.work / BUSY_CALL_COST % TRIES_A_TURN == 0;
}

static void finish(struct call *call, long result)
{
    struct context *running = &shared()->running;
    shared()->waiters[running->index] = (struct futex_waiter){0};
    if (call->begun && shared()->now > call->began)
        busy_rest(&running->busy);
    time_ns cost = busy_charge(&running->busy, call->yield, call->begun);
    call->finished = true;
    call->awaits_outsider = false;
    call->result = result;
    call->deadline = shared()->now + cost;
    bool waits = cost > 0 ? !skip_to(call->deadline) : should_give_way(call);
    call->wait = waits ? WAIT_TIME : WAIT_NONE;
    shared()->running.calls++;
}

static void attempt(struct call *call)
{
    long result = try_call(call);
    while (result == PARK && !call->awaits_outsider && skip_to(call->deadline))
        result = try_call(call);
    if (result == PARK && call_is_interrupted())
        result = interrupt(call);
    if (result != PARK)
        finish(call, result);
}

bool stub_serve(void)
{
    struct context *running = &shared()->running;
    struct call *call = &running->call;
    /* Another thread has taken the signal. */
    if (call->finished && call->result == RESULT_RESTART) {
        call->finished = call->begun = false;
        call->result = 0;
    }
    if (!call->finished)
        attempt(call);
    else if (shared()->now >= call->deadline)
        call->wait = WAIT_NONE;
    REGISTER_RESULT(&running->registers) = (unsigned long)call->result;
    running->parked = call->wait != WAIT_NONE || shared()->report.kind != PEER_NONE;
    return !running->parked;
}

/* A shortcut may lie in a function that makes any call it is asked for. */
bool stub_serve_shortcut(void)
{
    struct context *running = &shared()->running;
    cpu_registers *registers = &running->registers;
    REGISTER_CALL(registers) = REGISTER_RESULT(registers);
    running->call = (struct call){.number = (long)REGISTER_CALL(registers)};
    processor_get_arguments(registers, running->call.args);
    switch (running->call.number) {
        STUB_CALLS(CALL_CASE)
        return stub_serve();
    default:
        REGISTER_IP(registers) = REGISTER_SHORTCUT(registers);
        running->call.finished = true;
        running->call.result = running->call.number;
        return true;
    }
}
