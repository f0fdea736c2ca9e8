/* Waiting for other processes: for their end, their locks and their messages. */
#include <fcntl.h>
#include <sys/file.h>
#include <sys/msg.h>
#include <sys/sem.h>
#include <sys/wait.h>

#include "sim/host/master/virtual_time/stub/stub.h"

#define SEMAPHORE_STEPS_MAX 500

static long wait_unless(struct call *call, bool at_once, long nothing)
{
    call->restarts = true;
    return call_wait(call, WAIT_INPUT, at_once ? 0 : TIME_NEVER, nothing);
}

long serve_wait4(struct call *call)
{
    const long *args = call->args;
    long result = KERNEL(wait4, args[0], args[1], args[2] | WNOHANG, args[3]);
    call->yield = result > 0 ? YIELD_CHILD : YIELD_NOTHING;
    return result != 0 ? result : wait_unless(call, args[2] & WNOHANG, 0);
}

long serve_waitid(struct call *call)
{
    const long *args = call->args;
    siginfo_t own = {0};
    siginfo_t *info = args[2] ? pointer(args[2]) : &own;
    long result = KERNEL(waitid, args[0], args[1], info, args[3] | WNOHANG, args[4]);
    bool found = result == 0 && info->si_pid != 0;
    call->yield = found ? YIELD_CHILD : YIELD_NOTHING;
    return found || result != 0 ? result : wait_unless(call, args[3] & WNOHANG, 0);
}

/* A try that did not fail for want of waiting may have freed another. */
static long unless_busy(struct call *call, long result, long busy, time_ns timeout, long late)
{
    if (result == busy)
        return call_wait(call, WAIT_INPUT, timeout, late);
    note_action();
    return result;
}

long serve_flock(struct call *call)
{
    const long *args = call->args;
    call->restarts = true;
    return unless_busy(call, KERNEL(flock, args[0], args[1] | LOCK_NB), -EAGAIN,
                       args[1] & LOCK_NB ? 0 : TIME_NEVER, -EAGAIN);
}

long serve_fcntl(struct call *call)
{
    const long *args = call->args;
    int command = (int)args[1];
    if (command != F_SETLKW && command != F_OFD_SETLKW)
        return call_pass_on(call);
    call->restarts = true;
    long result = KERNEL(fcntl, args[0], command == F_SETLKW ? F_SETLK : F_OFD_SETLK, args[2]);
    return unless_busy(call, result, -EAGAIN, TIME_NEVER, 0);
}

long serve_message_queue(struct call *call)
{
    const long *args = call->args;
    const struct timespec long_ago = {0};
    time_ns timeout = read_time_until(args[4], CLOCK_REALTIME);
    if (timeout < 0)
        return timeout;
    call->restarts = true;
    long result = stub_gate(call->number, args[0], args[1], args[2], args[3], (long)&long_ago, 0);
    return unless_busy(call, result, -ETIMEDOUT, timeout, -ETIMEDOUT);
}

long serve_msgsnd(struct call *call)
{
    const long *args = call->args;
    return unless_busy(call, KERNEL(msgsnd, args[0], args[1], args[2], args[3] | IPC_NOWAIT),
                       -EAGAIN, args[3] & IPC_NOWAIT ? 0 : TIME_NEVER, -EAGAIN);
}

long serve_msgrcv(struct call *call)
{
    const long *args = call->args;
    long result = KERNEL(msgrcv, args[0], args[1], args[2], args[3], args[4] | IPC_NOWAIT);
    return unless_busy(call, result, -ENOMSG, args[4] & IPC_NOWAIT ? 0 : TIME_NEVER, -ENOMSG);
}

static long step_semaphores(struct call *call, time_ns timeout)
{
    const struct sembuf *wanted = pointer(call->args[1]);
    unsigned count = (unsigned)call->args[2];
    struct sembuf steps[SEMAPHORE_STEPS_MAX];
    if (timeout < 0 || count > SEMAPHORE_STEPS_MAX)
        return timeout < 0 ? timeout : -E2BIG;
    for (unsigned i = 0; i < count; i++) {
        steps[i] = wanted[i];
        steps[i].sem_flg |= IPC_NOWAIT;
        timeout = wanted[i].sem_flg & IPC_NOWAIT ? 0 : timeout;
    }
    return unless_busy(call, KERNEL(semop, call->args[0], steps, count), -EAGAIN, timeout, -EAGAIN);
}

long serve_semop(struct call *call)
{
    return step_semaphores(call, TIME_NEVER);
}

long serve_semtimedop(struct call *call)
{
    return step_semaphores(call, read_duration(call->args[3]));
}
