/* Threads that do slow writing beside the loop. */
#ifndef PMSIM_HOST_OS_THREAD_H
#define PMSIM_HOST_OS_THREAD_H

#include <pthread.h>
#include <signal.h>
#include <stdbool.h>

/* The thread takes no signals: they are the loop's, and a closed pipe is then a plain EPIPE. */
static inline bool thread_start(pthread_t *thread, void *(*run)(void *), void *context)
{
    sigset_t all;
    sigset_t before;
    sigfillset(&all);
    pthread_sigmask(SIG_SETMASK, &all, &before);
    int failure = pthread_create(thread, NULL, run, context);
    pthread_sigmask(SIG_SETMASK, &before, NULL);
    return failure == 0;
}

#endif
