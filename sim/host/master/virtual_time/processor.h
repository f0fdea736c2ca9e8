/*
 * All of virtual time that depends on the processor: its registers, its instructions, and the
 * system calls that only it has. On any but x86-64 the rest compiles, and is never run.
 */
#ifndef PMSIM_HOST_MASTER_VIRTUAL_TIME_PROCESSOR_H
#define PMSIM_HOST_MASTER_VIRTUAL_TIME_PROCESSOR_H

#include <linux/audit.h>
#include <stdbool.h>
#include <stddef.h>
#include <stdint.h>
#include <sys/syscall.h>
#include <sys/user.h>

/*
 * Where every process has the shared mapping: the stub's code, the shortcuts' code, the stub's
 * stack and struct shared. The sanitizers, Go and V8 all leave this range alone.
 */
#define MAPPING_ADDRESS 0x70000000
#define SHORTCUTS_ADDRESS 0x70010000
#define STACK_ADDRESS 0x70014000
#define SHARED_ADDRESS 0x70024000

#define CALL_ARGUMENTS 6

/* Places in the stub's machine code, as distances from this table. The ELF entry point names it. */
struct stub_marks {
    int32_t gate;           /* follows the one system call that the filter always lets pass */
    int32_t begin;          /* serves the call that the tracer has put into struct shared */
    int32_t resume;         /* follows the system call by which a thread parks */
    int32_t enter, entered; /* from a shortcut; until `entered` it only stores registers */
    int32_t leave, left;    /* to the program; it only loads registers */
};

#if defined(__x86_64__) && !defined(__ILP32__)

#define PROCESSOR_IS_SUPPORTED true
#define PROCESSOR_AUDIT_ARCH AUDIT_ARCH_X86_64

/* clang-format off */
#define PROCESSOR_STUB_CALLS(X) \
    X(time, serve_time) X(pause, serve_pause) X(poll, serve_poll) X(select, serve_select) \
    X(epoll_wait, serve_epoll_wait)
#define PROCESSOR_TIMER_CALLS(X) X(alarm, serve_alarm)
#define PROCESSOR_NAMED_CALLS(X) X(open, _) X(creat, _)
/* clang-format on */

typedef struct user_regs_struct cpu_registers;

/* Each of these can be assigned to. */
#define REGISTER_IP(registers) ((registers)->rip)
#define REGISTER_SP(registers) ((registers)->rsp)
#define REGISTER_CALL(registers) ((registers)->orig_rax) /* -1 skips the call */
#define REGISTER_RESULT(registers) ((registers)->rax)
#define REGISTER_SHORTCUT(registers) ((registers)->r11) /* a shortcut's way to the kernel */

static inline bool processor_runs_native_code(const cpu_registers *registers)
{
    return registers->cs == 0x33;
}

static inline void processor_get_arguments(const cpu_registers *from, long args[CALL_ARGUMENTS])
{
    args[0] = (long)from->rdi;
    args[1] = (long)from->rsi;
    args[2] = (long)from->rdx;
    args[3] = (long)from->r10;
    args[4] = (long)from->r8;
    args[5] = (long)from->r9;
}

/* Takes those that the stub saves. */
static inline void processor_restore(cpu_registers *to, const cpu_registers *saved)
{
    const cpu_registers kept = *to;
    *to = *saved;
    to->cs = kept.cs, to->ss = kept.ss, to->ds = kept.ds, to->es = kept.es;
    to->fs = kept.fs, to->gs = kept.gs, to->fs_base = kept.fs_base, to->gs_base = kept.gs_base;
}

/* Returns one word of code that makes a system call with three arguments, and then traps. */
static inline uint64_t processor_inject(cpu_registers *registers, uint32_t call, const long args[3])
{
    registers->rdi = (uint64_t)args[0];
    registers->rsi = (uint64_t)args[1];
    registers->rdx = (uint64_t)args[2];
    return UINT64_C(0xcc050f00000000b8) | (uint64_t)call << 8; /* mov $call,%eax; syscall; int3 */
}

/* If `code` reads the cycle counter, does so in its place and returns true. */
static inline bool processor_read_cycles(cpu_registers *registers, const uint8_t code[3],
                                         uint64_t cycles)
{
    bool rdtsc = code[0] == 0x0f && code[1] == 0x31;
    bool rdtscp = code[0] == 0x0f && code[1] == 0x01 && code[2] == 0xf9;
    if (!rdtsc && !rdtscp)
        return false;
    registers->rax = (uint32_t)cycles;
    registers->rdx = cycles >> 32;
    registers->rcx = rdtscp ? 0 : registers->rcx;
    registers->rip += rdtscp ? 3 : 2;
    return true;
}

/*
 * The stub's way in and out. The program's registers are kept at SHARED_ADDRESS, in the order of
 * user_regs_struct. They are followed by the word of held signals, and the stack ends below them.
 */
/* clang-format off */
#define PROCESSOR_TEXT(value) #value
#define PROCESSOR_SAVED_AT(address, index) PROCESSOR_TEXT(address) "+8*" #index
#define PROCESSOR_SAVED(index) PROCESSOR_SAVED_AT(SHARED_ADDRESS, index)
#define PROCESSOR_STORE(name, index) "mov %" #name "," PROCESSOR_SAVED(index) "\n"
#define PROCESSOR_LOAD(name, index) "mov " PROCESSOR_SAVED(index) ",%" #name "\n"
#define PROCESSOR_EACH(X) \
    X(r15, 0) X(r14, 1) X(r13, 2) X(r12, 3) X(rbp, 4) X(rbx, 5) X(r11, 6) X(r10, 7) X(r9, 8) \
    X(r8, 9) X(rax, 10) X(rdx, 12) X(rsi, 13) X(rdi, 14) X(rcx, 16) X(rsp, 19)
#define PROCESSOR_RUN(function) "mov $" PROCESSOR_SAVED(0) ",%esp; cld; call " #function "\n"

/* `serve` and `serve_shortcut` return whether to leave for the program, and otherwise it parks. */
#define PROCESSOR_STUB_CODE(marks, gate, plain_call, serve, serve_shortcut) \
    ".pushsection .text; .globl " #marks "," #gate "," #plain_call "\n" \
    ".hidden " #marks "," #gate "," #plain_call "\n" \
    ".balign 4\n" #marks ": .long 1f-" #marks ",2f-" #marks ",3f-" #marks ",4f-" #marks \
    ",5f-" #marks ",6f-" #marks ",7f-" #marks "\n" \
    #gate ": mov %rdi,%rax; mov %rsi,%rdi; mov %rdx,%rsi; mov %rcx,%rdx; mov %r8,%r10\n" \
    "mov %r9,%r8; mov 8(%rsp),%r9; syscall\n1: ret\n" \
    #plain_call ": mov %rdi,%rax; mov %rsi,%rdi; mov %rdx,%rsi; syscall; ret\n" \
    "8: mov $110,%eax; syscall\n" /* STUB_PARK_CALL */ \
    "3: nop\n2:" PROCESSOR_RUN(serve) "jmp 9f\n" \
    "4:" PROCESSOR_EACH(PROCESSOR_STORE) "mov $" PROCESSOR_SAVED(0) ",%esp\n" \
    "5: pushf; popq " PROCESSOR_SAVED(18) "\n" PROCESSOR_RUN(serve_shortcut) \
    "9: test %al,%al; jz 8b\n" \
    "6: cmpq $0," PROCESSOR_SAVED(27) "; jne 8b; pushq " PROCESSOR_SAVED(18) "; popf\n" \
    PROCESSOR_EACH(PROCESSOR_LOAD) "jmp *%rcx\n7: .popsection"
/* clang-format on */

#else

#define PROCESSOR_IS_SUPPORTED false
#define PROCESSOR_AUDIT_ARCH 0
#define PROCESSOR_STUB_CALLS(X)
#define PROCESSOR_TIMER_CALLS(X)
#define PROCESSOR_NAMED_CALLS(X)

typedef struct {
    unsigned long long ip, sp, call, result;
} cpu_registers;

#define REGISTER_IP(registers) ((registers)->ip)
#define REGISTER_SP(registers) ((registers)->sp)
#define REGISTER_CALL(registers) ((registers)->call)
#define REGISTER_RESULT(registers) ((registers)->result)

#define processor_runs_native_code(registers) ((void)(registers), false)
#define processor_get_arguments(from, args) ((void)(from), (void)(args))
#define processor_restore(to, saved) (*(to) = *(saved))
#define processor_inject(registers, call, args) ((void)(args), UINT64_C(0))
#define processor_read_cycles(registers, code, cycles) ((void)(registers), (void)(cycles), false)

#endif

/* It has no effect, so the kernel may carry it out when the thread goes on. */
#define STUB_PARK_CALL SYS_getppid

#endif
