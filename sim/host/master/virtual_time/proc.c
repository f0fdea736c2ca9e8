#include "sim/host/master/virtual_time/proc.h"

#include <dirent.h>
#include <elf.h>
#include <fcntl.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/ptrace.h>
#include <sys/stat.h>
#include <sys/uio.h>
#include <unistd.h>

#define TEXT_MAX 4096
#define NAME_SIZE 64

/* In /proc/N/stat, counted from the state. */
#define FIELD_USER_TIME 11

static void read_text(pid_t thread, const char *name, char text[TEXT_MAX])
{
    char path[2 * NAME_SIZE];
    snprintf(path, sizeof path, "/proc/%d/task/%d/%s", thread, thread, name);
    int fd = open(path, O_RDONLY | O_CLOEXEC);
    ssize_t length = fd < 0 ? 0 : read(fd, text, TEXT_MAX - 1);
    text[length < 0 ? 0 : length] = '\0';
    if (fd >= 0)
        close(fd);
}

static uint64_t mask_after(const char *text, const char *label)
{
    const char *at = strstr(text, label);
    return at ? strtoull(at + strlen(label), NULL, 16) : 0;
}

struct proc_signals proc_signals(pid_t thread)
{
    char text[TEXT_MAX];
    read_text(thread, "status", text);
    return (struct proc_signals){.pending =
                                     mask_after(text, "\nSigPnd:") | mask_after(text, "\nShdPnd:"),
                                 .caught = mask_after(text, "\nSigCgt:")};
}

struct proc_activity proc_activity(pid_t thread)
{
    char text[TEXT_MAX];
    struct proc_activity activity = {0};
    read_text(thread, "stat", text);
    const char *name = strchr(text, '(');
    char *at = strrchr(text, ')');
    if (!name || !at || strlen(at) < strlen(") R "))
        return activity;
    snprintf(activity.name, sizeof activity.name, "%.*s", (int)(at - name - 1), name + 1);
    activity.state = at[2];
    at += strlen(") R");
    for (int field = 1; field <= FIELD_USER_TIME + 1; field++) {
        long value = strtol(at, &at, 10);
        if (field >= FIELD_USER_TIME)
            activity.cpu_time += value * (NS_PER_S / sysconf(_SC_CLK_TCK));
    }
    return activity;
}

long proc_call(pid_t thread)
{
    char text[TEXT_MAX];
    char *end;
    read_text(thread, "syscall", text);
    long number = strtol(text, &end, 10);
    return end == text ? -1 : number;
}

bool proc_file(pid_t thread, int fd, struct file_identity *file)
{
    char path[NAME_SIZE];
    struct stat status;
    snprintf(path, sizeof path, "/proc/%d/fd/%d", thread, fd);
    if (stat(path, &status) != 0)
        return false;
    *file = (struct file_identity){status.st_dev, status.st_ino};
    return true;
}

static int find_descriptor(pid_t thread, bool (*matches)(pid_t, int, const void *),
                           const void *wanted)
{
    char path[NAME_SIZE];
    snprintf(path, sizeof path, "/proc/%d/fd", thread);
    DIR *folder = opendir(path);
    if (!folder)
        return -1;
    int found = -1;
    for (const struct dirent *entry; found < 0 && (entry = readdir(folder));) {
        int fd = (int)strtol(entry->d_name, NULL, 10);
        if (entry->d_name[0] != '.' && matches(thread, fd, wanted))
            found = fd;
    }
    closedir(folder);
    return found;
}

static bool is_file(pid_t thread, int fd, const void *wanted)
{
    struct file_identity file;
    return proc_file(thread, fd, &file) &&
           is_same_file(file, *(const struct file_identity *)wanted);
}

int proc_find_file(pid_t thread, struct file_identity file)
{
    return find_descriptor(thread, is_file, &file);
}

static bool has_line(pid_t thread, int fd, const void *line)
{
    char name[NAME_SIZE];
    char text[TEXT_MAX];
    snprintf(name, sizeof name, "fdinfo/%d", fd);
    read_text(thread, name, text);
    return strstr(text, line);
}

bool proc_serves_pty(pid_t thread, unsigned index)
{
    char line[NAME_SIZE];
    snprintf(line, sizeof line, "\ntty-index:\t%u\n", index);
    return find_descriptor(thread, has_line, line) >= 0;
}

bool proc_find_code(pid_t thread, uintptr_t address, uintptr_t *start, uintptr_t *end)
{
    char line[TEXT_MAX];
    snprintf(line, sizeof line, "/proc/%d/maps", thread);
    FILE *maps = fopen(line, "re");
    if (!maps)
        return false;
    bool found = false;
    for (*end = 0; *end <= address && fgets(line, sizeof line, maps);) {
        char *rest;
        *start = strtoul(line, &rest, 16);
        *end = *rest == '-' ? strtoul(rest + 1, &rest, 16) : 0;
        found = *start <= address && address < *end && strstr(rest, " r-xp ") == rest &&
                strchr(rest, '/');
    }
    fclose(maps);
    return found;
}

static struct iovec span(uintptr_t address, size_t count)
{
    return (struct iovec){(void *)address, count}; /* NOLINT(performance-no-int-to-ptr) */
}

bool proc_read(pid_t thread, uintptr_t address, void *bytes, size_t count)
{
    const struct iovec here = {bytes, count};
    const struct iovec there = span(address, count);
    return process_vm_readv(thread, &here, 1, &there, 1, 0) == (ssize_t)count;
}

bool proc_write(pid_t thread, uintptr_t address, const void *bytes, size_t count)
{
    const struct iovec here = span((uintptr_t)bytes, count);
    const struct iovec there = span(address, count);
    return process_vm_writev(thread, &here, 1, &there, 1, 0) == (ssize_t)count;
}

long proc_trace(int request, pid_t thread, uintptr_t address, uintptr_t data)
{
    return syscall(SYS_ptrace, request, thread, address, data);
}

cpu_registers proc_registers(pid_t thread)
{
    cpu_registers registers = {0};
    struct iovec space = {&registers, sizeof registers};
    proc_trace(PTRACE_GETREGSET, thread, NT_PRSTATUS, (uintptr_t)&space);
    return registers;
}

void proc_set_registers(pid_t thread, const cpu_registers *registers)
{
    struct iovec bytes = span((uintptr_t)registers, sizeof *registers);
    proc_trace(PTRACE_SETREGSET, thread, NT_PRSTATUS, (uintptr_t)&bytes);
}

uint64_t proc_change_mask(pid_t thread, uint64_t block, uint64_t unblock)
{
    uint64_t before = 0;
    proc_trace(PTRACE_GETSIGMASK, thread, sizeof before, (uintptr_t)&before);
    uint64_t after = (before & ~unblock) | block;
    proc_trace(PTRACE_SETSIGMASK, thread, sizeof after, (uintptr_t)&after);
    return before;
}
