#include "sim/host/master/child.h"

#include <dirent.h>
#include <errno.h>
#include <fcntl.h>
#include <poll.h>
#include <stdlib.h>
#include <string.h>
#include <sys/prctl.h>
#include <sys/signalfd.h>
#include <sys/socket.h>
#include <sys/wait.h>
#include <unistd.h>

#include "sim/host/os/clock.h"
#include "sim/host/os/paths.h"

#define STATUS_OF_SIGNAL 128

/* What is left gets SIGTERM, then SIGKILL; what survives even that, such as `sudo`, is given up. */
#define KILL_AFTER_NS NS_PER_S
#define GIVE_UP_AFTER_NS (3 * NS_PER_S)
#define SWEEP_PERIOD_MS 10
#define WARNED_MAX 1024

struct subreaper {
    int channel;  /* signal numbers come in; the errno of a failed exec goes out */
    int children; /* a signalfd for SIGCHLD */
    pid_t command;
    int status; /* -1 while COMMAND runs */
    size_t warned_count;
    pid_t warned[WARNED_MAX];
};

static int shell_status(int status)
{
    return WIFSIGNALED(status) ? STATUS_OF_SIGNAL + WTERMSIG(status) : WEXITSTATUS(status);
}

static _Noreturn void fail_to_run(int channel)
{
    int reason = errno;
    send(channel, &reason, sizeof reason, MSG_NOSIGNAL);
    _exit(EXIT_FAILURE);
}

/* Returns whether any child is left. */
static bool reap(struct subreaper *subreaper)
{
    struct signalfd_siginfo info;
    while (read(subreaper->children, &info, sizeof info) > 0) {
    }
    for (;;) {
        int status;
        pid_t pid = waitpid(-1, &status, WNOHANG);
        if (pid <= 0)
            return pid == 0;
        if (pid == subreaper->command)
            subreaper->status = shell_status(status);
    }
}

/* Passes signals on until COMMAND or pmsim ends. */
static void attend(struct subreaper *subreaper)
{
    while (subreaper->status < 0) {
        struct pollfd inputs[] = {{.fd = subreaper->channel, .events = POLLIN},
                                  {.fd = subreaper->children, .events = POLLIN}};
        poll(inputs, COUNT_OF(inputs), -1);
        int number;
        if (inputs[0].revents && recv(subreaper->channel, &number, sizeof number, 0) <= 0)
            return;
        if (inputs[0].revents)
            kill(subreaper->command, number);
        reap(subreaper);
    }
}

/* In virtual time: until pmsim says that the tree has ended, or ends itself. */
static void stand_by(struct subreaper *subreaper)
{
    struct pollfd inputs[] = {{.fd = subreaper->channel, .events = POLLRDHUP},
                              {.fd = subreaper->children, .events = POLLIN}};
    while (poll(inputs, COUNT_OF(inputs), -1) <= 0 || !inputs[0].revents)
        reap(subreaper);
}

/* Only a child's number is safe to signal: no other process gets it before it is reaped. */
static bool is_own_child(pid_t pid)
{
    siginfo_t info;
    return pid > 0 && waitid(P_PID, (id_t)pid, &info, WEXITED | WNOHANG | WNOWAIT) == 0;
}

/* Once only: a second SIGTERM could cut short the clean-up that the first began. */
static void warn(struct subreaper *subreaper, pid_t pid)
{
    for (size_t i = 0; i < subreaper->warned_count; i++)
        if (subreaper->warned[i] == pid)
            return;
    if (subreaper->warned_count < WARNED_MAX)
        subreaper->warned[subreaper->warned_count++] = pid;
    kill(pid, SIGTERM);
    kill(pid, SIGCONT);
}

/* As each child ends, its own children become the subreaper's, and the next sweep finds them. */
static void sweep(struct subreaper *subreaper, bool by_force)
{
    DIR *processes = opendir("/proc");
    if (!processes)
        return;
    for (const struct dirent *entry = readdir(processes); entry; entry = readdir(processes)) {
        pid_t pid = (pid_t)strtol(entry->d_name, NULL, 10);
        if (!is_own_child(pid))
            continue;
        if (by_force)
            kill(pid, SIGKILL);
        else
            warn(subreaper, pid);
    }
    closedir(processes);
}

static void end_what_is_left(struct subreaper *subreaper)
{
    time_ns start = clock_read(CLOCK_MONOTONIC);
    for (time_ns waited = 0; waited < GIVE_UP_AFTER_NS && reap(subreaper);
         waited = clock_read(CLOCK_MONOTONIC) - start) {
        sweep(subreaper, waited >= KILL_AFTER_NS);
        poll(&(struct pollfd){.fd = subreaper->children, .events = POLLIN}, 1, SWEEP_PERIOD_MS);
    }
}

/* It sends its number, negated so that it is no errno, and waits until it is traced. */
static bool await_tracer(int channel, const struct virtual_time *virtual_time)
{
    int message = -getpid();
    return send(channel, &message, sizeof message, MSG_NOSIGNAL) > 0 &&
           recv(channel, &message, sizeof message, 0) > 0 && virtual_time_enter(virtual_time);
}

/*
 * COMMAND is born into pmsim's job, and begins once the subreaper has left for a session of its
 * own. There the subreaper outlives a SIGKILL to the job. A group of its own would not do:
 * COMMAND's end could then orphan the job, and if anything in it is stopped, the kernel hangs up on
 * all of it.
 */
static pid_t start_command(int channel, const struct child_plan *plan)
{
    int gate[2];
    pid_t pid = pipe2(gate, O_CLOEXEC) == 0 ? fork() : -1;
    if (pid == 0) {
        char unused;
        prctl(PR_SET_PDEATHSIG, SIGKILL);
        close(gate[1]);
        if (read(gate[0], &unused, 1) == 0) {
            dup2(plan->output_fds[0], STDOUT_FILENO);
            dup2(plan->output_fds[1], STDERR_FILENO);
            bool ready = !plan->virtual_time || await_tracer(channel, plan->virtual_time);
            process_restore(plan->process);
            if (ready)
                execvp(plan->argv[0], plan->argv);
        }
    }
    if (pid <= 0)
        fail_to_run(channel);
    setsid();
    close(gate[1]);
    return pid;
}

static _Noreturn void be_subreaper(int channel, const struct child_plan *plan)
{
    sigset_t signals;
    sigfillset(&signals);
    sigprocmask(SIG_SETMASK, &signals, NULL);
    prctl(PR_SET_CHILD_SUBREAPER, 1);
    prctl(PR_SET_NAME, "subreaper");

    struct subreaper subreaper = {
        .channel = STDIN_FILENO, .command = start_command(channel, plan), .status = -1};

    /* It may not keep pmsim's ports and lock. */
    dup2(channel, subreaper.channel);
    closefrom(subreaper.channel + 1);
    sigemptyset(&signals);
    sigaddset(&signals, SIGCHLD);
    subreaper.children = signalfd(-1, &signals, SFD_NONBLOCK);

    if (plan->virtual_time)
        stand_by(&subreaper);
    else
        attend(&subreaper);
    end_what_is_left(&subreaper);
    paths_remove_private_folder(plan->private_folder);
    _exit(subreaper.status);
}

/* The loop must find `fd` readable at this very instant, so this waits for the subreaper's end. */
static void dismiss_subreaper(void *context)
{
    const struct child *child = context;
    shutdown(child->fd, SHUT_WR);
    while (poll(&(struct pollfd){.fd = child->fd, .events = POLLIN}, 1, -1) < 0 && errno == EINTR) {
    }
}

static bool start_tracing(struct child *child, const char *name, struct error *error)
{
    int message = ECHILD;
    recv(child->fd, &message, sizeof message, 0);
    if (message < 0
            ? virtual_time_attach(child->virtual_time, -message, dismiss_subreaper, child, error)
            : error_set(error, "%s", strerror(message))) {
        send(child->fd, &message, sizeof message, MSG_NOSIGNAL);
        return true;
    }
    close(child->fd);
    waitpid(child->subreaper, NULL, 0);
    return error_prefix(error, "cannot run '%s': ", name);
}

bool child_start(struct child *child, const struct child_plan *plan, struct error *error)
{
    int ends[2];
    if (socketpair(AF_UNIX, SOCK_SEQPACKET | SOCK_CLOEXEC, 0, ends) != 0)
        return error_set(error, "cannot run '%s': %s", plan->argv[0], strerror(errno));
    /* If it came in ignored, the kernel would throw the statuses away. */
    signal(SIGCHLD, SIG_DFL);
    *child = (struct child){.subreaper = fork(), .fd = ends[0], .virtual_time = plan->virtual_time};
    if (child->subreaper == 0) {
        /* A COMMAND that waits for its tracer must see the channel end, should pmsim be killed. */
        close(ends[0]);
        be_subreaper(ends[1], plan);
    }
    if (child->subreaper < 0) {
        error_set(error, "cannot run '%s': %s", plan->argv[0], strerror(errno));
        close(ends[0]);
    }
    close(ends[1]);
    return child->subreaper > 0 &&
           (!plan->virtual_time || start_tracing(child, plan->argv[0], error));
}

void child_signal(const struct child *child, int number)
{
    if (child->virtual_time)
        virtual_time_signal(child->virtual_time, number);
    else
        send(child->fd, &number, sizeof number, MSG_NOSIGNAL | MSG_DONTWAIT);
}

int child_wait(struct child *child)
{
    int reason = 0;
    int status = 0;
    bool ran = recv(child->fd, &reason, sizeof reason, 0) <= 0;
    waitpid(child->subreaper, &status, 0);
    close(child->fd);
    errno = reason;
    return ran ? shell_status(status) : -1;
}
