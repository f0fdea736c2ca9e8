/* Whether this processor, this kernel and this sandbox allow virtual time. */
#include <errno.h>
#include <signal.h>
#include <string.h>
#include <sys/ptrace.h>
#include <sys/socket.h>
#include <sys/wait.h>
#include <unistd.h>

#include "sim/host/master/virtual_time/filter.h"
#include "sim/host/master/virtual_time/proc.h"
#include "sim/host/master/virtual_time/virtual_time.h"

/* It waits until it is traced, and then makes a call that the filter follows. */
static _Noreturn void be_traced(int gate, const struct stub_addresses *stub)
{
    char unused;
    if (read(gate, &unused, 1) == 0 && filter_install(stub))
        syscall(SYS_sched_yield);
    _exit(0);
}

static bool check_stop(pid_t child, struct error *why_not)
{
    int status = 0;
    long word;
    pid_t found = waitpid(child, &status, __WALL);
    if (found != child || status >> 16 != PTRACE_EVENT_SECCOMP)
        return error_set(why_not, "this system allows no seccomp filter");
    if (!proc_read(child, (uintptr_t)&status, &word, sizeof status))
        return error_set(why_not, "this system does not allow process_vm_readv (%s)",
                         strerror(errno));
    return proc_activity(child).state || error_set(why_not, "this system has no /proc");
}

static bool try_on_child(const struct mapping *mapping, struct error *why_not)
{
    int gate[2];
    if (pipe(gate) != 0)
        return error_set(why_not, "cannot make a pipe: %s", strerror(errno));
    pid_t child = fork();
    if (child == 0) {
        close(gate[1]);
        be_traced(gate[0], &mapping->stub);
    }
    bool traced = child > 0 ? filter_trace(child) ||
                                  error_set(why_not,
                                            "ptrace is not allowed here (%s), as in some sandboxes "
                                            "and under a debugger or another tracer",
                                            strerror(errno))
                            : error_set(why_not, "cannot fork: %s", strerror(errno));
    if (child > 0 && !traced)
        kill(child, SIGKILL);
    close(gate[0]);
    close(gate[1]);
    bool works = traced && check_stop(child, why_not);
    siginfo_t unused;
    if (child > 0 && waitid(P_PID, (id_t)child, &unused, WEXITED | WNOHANG | WNOWAIT) == 0) {
        kill(child, SIGKILL);
        waitpid(child, NULL, __WALL);
    }
    return works;
}

bool virtual_time_is_available(struct error *why_not)
{
    struct mapping mapping;
    if (!PROCESSOR_IS_SUPPORTED)
        return error_set(why_not, "it needs an x86-64 processor");
    bool available = mapping_create(&mapping, why_not) && try_on_child(&mapping, why_not);
    mapping_destroy(&mapping);
    return available;
}
