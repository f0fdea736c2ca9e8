/*
 * The system calls that virtual time follows. Every other call goes to the kernel unseen.
 * These lists serve the filter, the stub, the tracer and its messages.
 */
#ifndef PMSIM_HOST_MASTER_VIRTUAL_TIME_CALLS_H
#define PMSIM_HOST_MASTER_VIRTUAL_TIME_CALLS_H

#include "sim/host/master/virtual_time/processor.h"

/* clang-format off */

/* The call, and the function that serves it inside the master's process. */
#define STUB_CALLS(X) \
    PROCESSOR_STUB_CALLS(X) \
    X(clock_gettime, serve_clock_gettime) \
    X(gettimeofday, serve_gettimeofday) \
    X(times, serve_times) \
    X(nanosleep, serve_nanosleep) \
    X(clock_nanosleep, serve_clock_nanosleep) \
    X(sched_yield, serve_sched_yield) \
    X(futex, serve_futex) \
    X(ppoll, serve_ppoll) \
    X(pselect6, serve_pselect) \
    X(epoll_ctl, serve_epoll_ctl) \
    X(epoll_pwait, serve_epoll_pwait) \
    X(epoll_pwait2, serve_epoll_pwait2) \
    X(read, serve_read) \
    X(readv, serve_readv) \
    X(recvfrom, serve_recvfrom) \
    X(recvmsg, serve_recvmsg) \
    X(recvmmsg, serve_recvmmsg) \
    X(write, serve_write) \
    X(writev, serve_writev) \
    X(sendto, serve_sendto) \
    X(sendmsg, serve_sendmsg) \
    X(sendmmsg, serve_sendmmsg) \
    X(sendfile, serve_sendfile) \
    X(splice, serve_splice) \
    X(bind, serve_bind) \
    X(listen, serve_listen) \
    X(connect, serve_connect) \
    X(accept, serve_accept) \
    X(accept4, serve_accept) \
    X(setsockopt, serve_setsockopt) \
    X(shutdown, serve_close) \
    X(close, serve_close) \
    X(getrandom, serve_getrandom) \
    X(wait4, serve_wait4) \
    X(waitid, serve_waitid) \
    X(rt_sigsuspend, serve_sigsuspend) \
    X(rt_sigtimedwait, serve_sigtimedwait) \
    X(flock, serve_flock) \
    X(fcntl, serve_fcntl) \
    X(mq_timedsend, serve_message_queue) \
    X(mq_timedreceive, serve_message_queue) \
    X(msgsnd, serve_msgsnd) \
    X(msgrcv, serve_msgrcv) \
    X(semop, serve_semop) \
    X(semtimedop, serve_semtimedop)

/* The call, and the function that serves it in the tracer. */
#define TIMER_CALLS(X) \
    PROCESSOR_TIMER_CALLS(X) \
    X(setitimer, serve_setitimer) \
    X(getitimer, serve_getitimer) \
    X(timer_create, serve_timer_create) \
    X(timer_settime, serve_timer_settime) \
    X(timer_gettime, serve_timer_gettime) \
    X(timer_getoverrun, serve_timer_getoverrun) \
    X(timer_delete, serve_timer_delete) \
    X(timerfd_create, serve_timerfd_create) \
    X(timerfd_settime, serve_timerfd_settime) \
    X(timerfd_gettime, serve_timerfd_gettime)

/* The kernel does these, while the tracer looks on. */
#define SIGNAL_CALLS(X) \
    X(kill, _) X(tkill, _) X(tgkill, _) X(rt_sigqueueinfo, _) X(rt_tgsigqueueinfo, _) \
    X(pidfd_send_signal, _)
#define EXIT_CALLS(X) X(exit, _)

#define FOLLOWED_CALLS(X) STUB_CALLS(X) TIMER_CALLS(X) SIGNAL_CALLS(X) EXIT_CALLS(X)

/* These would wait by the kernel's clock. They fail as on an older kernel, and programs do without. */
#define ABSENT_CALLS(X) \
    X(io_uring_setup, _) X(io_setup, _) X(futex_waitv, _)

/* Not followed, but they can block, and a message should name them. */
#define NAMED_CALLS(X) \
    PROCESSOR_NAMED_CALLS(X) \
    X(openat, _) X(ioctl, _) X(tee, _) X(vmsplice, _) X(preadv2, _) X(pwritev2, _) \
    X(copy_file_range, _) X(ptrace, _) X(syslog, _)

/* clang-format on */

/* Newer than the headers of some systems. Such numbers are the same on every processor. */
#ifndef SYS_epoll_pwait2
#define SYS_epoll_pwait2 441
#endif
#ifndef SYS_futex_waitv
#define SYS_futex_waitv 449
#endif

#define CALL_CASE(name, server) case SYS_##name:

#endif
