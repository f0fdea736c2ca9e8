/* What the kernel tells of a traced thread, and its memory. A thread that has gone gives zeros. */
#ifndef PMSIM_HOST_MASTER_VIRTUAL_TIME_PROC_H
#define PMSIM_HOST_MASTER_VIRTUAL_TIME_PROC_H

#include "sim/host/master/virtual_time/shared.h"

#define SIGNAL_BIT(number) (UINT64_C(1) << ((number)-1))

struct proc_signals {
    uint64_t pending, caught;
};

struct proc_activity {
    char state; /* R, S, D, Z, ... */
    time_ns cpu_time;
    char name[16];
};

struct proc_signals proc_signals(pid_t thread);
struct proc_activity proc_activity(pid_t thread);

/* The system call in which it sleeps, or -1. */
long proc_call(pid_t thread);

bool proc_file(pid_t thread, int fd, struct file_identity *file);

/* The descriptor by which it has that file open, or -1. */
int proc_find_file(pid_t thread, struct file_identity file);

/* Whether it has the far side of the pty /dev/pts/`index` open. */
bool proc_serves_pty(pid_t thread, unsigned index);

/* The range of a file's code, mapped privately and read-only, in which `address` lies. */
bool proc_find_code(pid_t thread, uintptr_t address, uintptr_t *start, uintptr_t *end);

/* All of the bytes or false, as the thread itself could. */
bool proc_read(pid_t thread, uintptr_t address, void *bytes, size_t count);
bool proc_write(pid_t thread, uintptr_t address, const void *bytes, size_t count);

/* ptrace, with numbers where it wants them as pointers. */
long proc_trace(int request, pid_t thread, uintptr_t address, uintptr_t data);

/* These three are for a thread that is stopped. The last returns the mask as it was. */
cpu_registers proc_registers(pid_t thread);
void proc_set_registers(pid_t thread, const cpu_registers *registers);
uint64_t proc_change_mask(pid_t thread, uint64_t block, uint64_t unblock);

static inline bool is_same_file(struct file_identity a, struct file_identity b)
{
    return a.device == b.device && a.inode == b.inode;
}

#endif
