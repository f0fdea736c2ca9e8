#include "sim/host/master/virtual_time/filter.h"

#include <errno.h>
#include <fcntl.h>
#include <linux/filter.h>
#include <linux/seccomp.h>
#include <netinet/in.h>
#include <sys/prctl.h>
#include <sys/ptrace.h>
#include <unistd.h>

#include "sim/host/master/virtual_time/calls.h"
#include "sim/host/master/virtual_time/proc.h"

#define NUMBER(name, server) SYS_##name,
#define NAME(name, server) {SYS_##name, #name},

#define INSTRUCTIONS_MAX 255 /* as far as a jump reaches */

/* Where the checks of a call's number lead. Each stands after them all, in this order. */
enum ending { ALLOW, REFUSE, IF_PARKING, IF_LOCKING, IF_TCP, UNLESS_GATE, ENDING_COUNT };

struct program {
    struct sock_filter code[INSTRUCTIONS_MAX];
    unsigned short length;
    unsigned short endings[ENDING_COUNT]; /* as the pass before found them */
};

static void emit(struct program *program, struct sock_filter instruction)
{
    program->code[program->length++] = instruction;
}

/* Of a 64-bit field, on a little-endian processor. */
#define LOW(field) offsetof(struct seccomp_data, field)
#define HIGH(field) (LOW(field) + sizeof(uint32_t))

static void load(struct program *program, size_t offset)
{
    emit(program, (struct sock_filter)BPF_STMT(BPF_LD | BPF_W | BPF_ABS, (uint32_t)offset));
}

static void give(struct program *program, uint32_t verdict)
{
    emit(program, (struct sock_filter)BPF_STMT(BPF_RET | BPF_K, verdict));
}

static void skip(struct program *program, uintptr_t value, uint8_t if_equal, uint8_t otherwise)
{
    emit(program, (struct sock_filter)BPF_JUMP(BPF_JMP | BPF_JEQ | BPF_K, (uint32_t)value, if_equal,
                                               otherwise));
}

static void branch(struct program *program, uintptr_t value, enum ending ending)
{
    skip(program, value, (uint8_t)(program->endings[ending] - program->length - 1), 0);
}

static void begin(struct program *program, enum ending ending)
{
    program->endings[ending] = program->length;
}

static void decide_by_address(struct program *program, uintptr_t address, uint32_t there,
                              uint32_t elsewhere)
{
    load(program, HIGH(instruction_pointer));
    skip(program, 0, 0, 3);
    load(program, LOW(instruction_pointer));
    skip(program, address, 0, 1);
    give(program, there);
    give(program, elsewhere);
}

/* The number comes first, so that the kernel can learn which calls are always allowed. */
static void check_numbers(struct program *program)
{
    static const unsigned followed[] = {FOLLOWED_CALLS(NUMBER)};
    static const unsigned absent[] = {ABSENT_CALLS(NUMBER)};
    load(program, LOW(arch));
    skip(program, PROCESSOR_AUDIT_ARCH, 1, 0);
    give(program, SECCOMP_RET_ALLOW);
    load(program, LOW(nr));
    branch(program, STUB_PARK_CALL, IF_PARKING);
    branch(program, SYS_fcntl, IF_LOCKING);
    branch(program, SYS_setsockopt, IF_TCP);
    for (size_t i = 0; i < COUNT_OF(followed); i++)
        branch(program, followed[i], UNLESS_GATE);
    for (size_t i = 0; i < COUNT_OF(absent); i++)
        branch(program, absent[i], REFUSE);
}

static void write_program(struct program *program, const struct stub_addresses *stub)
{
    program->length = 0;
    check_numbers(program);
    begin(program, ALLOW);
    give(program, SECCOMP_RET_ALLOW);
    begin(program, REFUSE);
    give(program, SECCOMP_RET_ERRNO | ENOSYS);
    begin(program, IF_PARKING);
    decide_by_address(program, stub->resume, SECCOMP_RET_TRACE, SECCOMP_RET_ALLOW);
    begin(program, IF_LOCKING);
    load(program, LOW(args[1]));
    branch(program, F_SETLKW, UNLESS_GATE);
    branch(program, F_OFD_SETLKW, UNLESS_GATE);
    give(program, SECCOMP_RET_ALLOW);
    begin(program, IF_TCP);
    load(program, LOW(args[1]));
    branch(program, IPPROTO_TCP, UNLESS_GATE);
    give(program, SECCOMP_RET_ALLOW);
    begin(program, UNLESS_GATE);
    decide_by_address(program, stub->gate, SECCOMP_RET_ALLOW, SECCOMP_RET_TRACE);
}

bool filter_install(const struct stub_addresses *stub)
{
    struct program program = {0};
    for (int pass = 0; pass < 2; pass++)
        write_program(&program, stub);
    const struct sock_fprog filter = {.len = program.length, .filter = program.code};
    /* This is no sandbox, and need not be slowed down as one. */
    return prctl(PR_SET_NO_NEW_PRIVS, 1, 0, 0, 0) == 0 &&
           (syscall(SYS_seccomp, SECCOMP_SET_MODE_FILTER, SECCOMP_FILTER_FLAG_SPEC_ALLOW,
                    &filter) == 0 ||
            prctl(PR_SET_SECCOMP, SECCOMP_MODE_FILTER, &filter) == 0);
}

bool filter_trace(pid_t process)
{
    return proc_trace(PTRACE_SEIZE, process, 0,
                      PTRACE_O_EXITKILL | PTRACE_O_TRACESECCOMP | PTRACE_O_TRACESYSGOOD |
                          PTRACE_O_TRACEEXEC | PTRACE_O_TRACECLONE | PTRACE_O_TRACEFORK |
                          PTRACE_O_TRACEVFORK) == 0;
}

const char *filter_call_name(long number)
{
    static const struct {
        long number;
        const char *name;
    } calls[] = {FOLLOWED_CALLS(NAME) NAMED_CALLS(NAME)};
    for (size_t i = 0; i < COUNT_OF(calls); i++)
        if (calls[i].number == number)
            return calls[i].name;
    return NULL;
}
