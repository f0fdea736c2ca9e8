#include "sim/host/master/virtual_time/signals.h"

#include <errno.h>
#include <signal.h>
#include <sys/ptrace.h>

#include "sim/host/master/virtual_time/proc.h"

static bool lies_in(uintptr_t address, uintptr_t start, uintptr_t end)
{
    return address >= start && address < end;
}

/* The vDSO's functions run on the program's stack, and are the program's own business. */
bool signals_is_in_stub(const struct stub_addresses *stub, const cpu_registers *registers)
{
    return lies_in(REGISTER_SP(registers), STACK_ADDRESS, SHARED_ADDRESS + 1) ||
           lies_in(REGISTER_IP(registers), stub->enter, stub->left);
}

static void end_call(struct tree *tree, long result)
{
    struct call *call = &tree->shared->running.call;
    *call = (struct call){.number = call->number, .finished = true, .result = result};
    tree->shared->waiters[tree->running->index] = (struct futex_waiter){0};
    tree->shared->blocks_outside = false;
    tree->shared->running.calls++;
}

static void leave_stub(struct tree *tree, cpu_registers *registers)
{
    struct context *context = &tree->shared->running;
    processor_restore(registers, &context->registers);
    REGISTER_RESULT(registers) = (uint64_t)context->call.result;
    if (context->call.result != RESULT_RESTART)
        REGISTER_CALL(registers) = (uint64_t)-1;
    context->parked = false;
    context->call.wait = WAIT_NONE;
}

static bool is_fault(pid_t thread, int number)
{
    siginfo_t info = {0};
    return (number == SIGSEGV || number == SIGBUS) &&
           proc_trace(PTRACE_GETSIGINFO, thread, 0, (uintptr_t)&info) == 0 && info.si_code > 0;
}

/* The stub calls ppoll only to let in what the mask of the program's own call lets in. */
static bool came_through_mask(const struct stub_addresses *stub, const cpu_registers *registers)
{
    return REGISTER_IP(registers) == stub->gate && REGISTER_CALL(registers) == SYS_ppoll;
}

/* Given a signal that is blocked, the kernel puts it back in its queue. */
static void hold(struct tree *tree, int number)
{
    proc_change_mask(tree->running->id, SIGNAL_BIT(number), 0);
    tree->shared->running.held_signals |= SIGNAL_BIT(number);
}

static void prepare_for_handler(struct tree *tree, const struct stub_addresses *stub, int number,
                                cpu_registers *registers)
{
    const struct context *context = &tree->shared->running;
    uintptr_t at = REGISTER_IP(registers);
    bool is_done =
        at == stub->resume ? context->call.finished : lies_in(at, stub->leave, stub->left);
    if (lies_in(at, stub->enter, stub->entered)) {
        REGISTER_IP(registers) = stub->enter;
    } else if (came_through_mask(stub, registers)) {
        end_call(tree, -EINTR);
        leave_stub(tree, registers);
    } else if (is_done && !context->held_signals) {
        leave_stub(tree, registers);
    } else {
        hold(tree, number);
    }
}

int signals_take(struct tree *tree, const struct stub_addresses *stub, int number,
                 cpu_registers *registers)
{
    pid_t thread = tree->running->id;
    if (!signals_is_in_stub(stub, registers))
        return number;
    if (is_fault(thread, number)) {
        end_call(tree, -EFAULT);
        REGISTER_IP(registers) = stub->begin;
        number = 0;
    } else if (proc_signals(thread).caught & SIGNAL_BIT(number)) {
        prepare_for_handler(tree, stub, number, registers);
    }
    proc_set_registers(thread, registers);
    return number;
}

void signals_release(struct tree *tree)
{
    proc_change_mask(tree->running->id, 0, tree->shared->running.held_signals);
    tree->shared->running.held_signals = 0;
}
