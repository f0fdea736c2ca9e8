#include "sim/host/os/process.h"

#include <errno.h>
#include <fcntl.h>
#include <string.h>
#include <sys/signalfd.h>
#include <unistd.h>

void process_fill_standard_streams(void)
{
    for (int fd = STDIN_FILENO; fd <= STDERR_FILENO; fd++)
        if (fcntl(fd, F_GETFD) < 0)
            open("/dev/null", O_RDWR);
}

static bool is_ignored(int number)
{
    struct sigaction action;
    return sigaction(number, NULL, &action) == 0 && action.sa_handler == SIG_IGN;
}

bool process_become_server(struct process *process, const int *extra, struct error *error)
{
    sigset_t caught;
    sigemptyset(&caught);
    sigaddset(&caught, SIGINT);
    sigaddset(&caught, SIGTERM);
    /* A blocked signal is delivered even if it is ignored, which would undo `nohup`. */
    if (!is_ignored(SIGHUP))
        sigaddset(&caught, SIGHUP);
    for (; extra && *extra; extra++)
        sigaddset(&caught, *extra);
    process->signal_fd = signalfd(-1, &caught, SFD_NONBLOCK | SFD_CLOEXEC);
    if (process->signal_fd < 0)
        return error_set(error, "cannot watch for signals: %s", strerror(errno));
    sigprocmask(SIG_BLOCK, &caught, &process->mask);
    sigaction(SIGPIPE, &(struct sigaction){.sa_handler = SIG_IGN}, &process->on_broken_pipe);

    getrlimit(RLIMIT_NOFILE, &process->descriptors);
    rlim_t most = process->descriptors.rlim_max;
    setrlimit(RLIMIT_NOFILE, &(struct rlimit){.rlim_cur = most, .rlim_max = most});
    return true;
}

bool process_next_signal(const struct process *process, struct caught_signal *caught)
{
    struct signalfd_siginfo info;
    if (read(process->signal_fd, &info, sizeof info) != sizeof info)
        return false;
    caught->number = (int)info.ssi_signo;
    caught->from_keyboard =
        info.ssi_code == SI_KERNEL && (caught->number == SIGINT || caught->number == SIGQUIT);
    return true;
}

void process_restore(const struct process *process)
{
    setrlimit(RLIMIT_NOFILE, &process->descriptors);
    sigaction(SIGPIPE, &process->on_broken_pipe, NULL);
    sigprocmask(SIG_SETMASK, &process->mask, NULL);
}
