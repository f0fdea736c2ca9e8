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
#include <string.h>
#include <sys/syscall.h>
#include <sys/user.h>

/*
 * Where every process has the shared mapping: the stub's code, the shortcuts' code, the stub's
 * stack and struct shared. The sanitizers, Go and V8 all leave this range alone.
 */
#define MAPPING_ADDRESS 0x70000000
#define SHORTCUTS_ADDRESS 0x70010000
#define STACK_ADDRESS 0x70030000
#define SHARED_ADDRESS 0x70040000

#define CALL_ARGUMENTS 6

/* Places in the stub's machine code, as distances from this table. The ELF entry point names it. */
struct stub_marks {
    int32_t gate;           /* follows the one system call that the filter always lets pass */
    int32_t begin;          /* serves the call that the tracer has put into struct shared */
    int32_t resume;         /* follows the system call by which a thread parks */
    int32_t enter, entered; /* from a shortcut; until `entered` it only stores registers */
    int32_t leave, left;    /* to the program; it only loads registers */
};

/* A copy of a piece of a program's code. `start` is a multiple of 8. */
struct code {
    uint8_t *bytes;
    size_t size;
    uintptr_t start;
};

#define SHORTCUT_SIZE 48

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

/* Writes an instruction with an operand, and returns what follows it. */
static inline uint8_t *x86_emit(uint8_t *at, const char *opcode, uint64_t operand, size_t size)
{
    for (; *opcode; opcode++)
        *at++ = (uint8_t)*opcode;
    for (; size > 0; size--, operand >>= 8)
        *at++ = (uint8_t)operand;
    return at;
}

/* A system call may change rcx and r11, so these two are free on the way. */
static inline void processor_write_shortcut(uint8_t *at, uintptr_t address, uintptr_t site,
                                            uint32_t call, uintptr_t enter)
{
    const uintptr_t to_kernel = address + 26;
    at = x86_emit(at, "\xb8", call, 4);              /* mov $call,%eax */
    at = x86_emit(at, "\x48\xb9", site, 8);          /* mov $site,%rcx */
    at = x86_emit(at, "\x41\xbb", to_kernel, 4);     /* mov $to_kernel,%r11d */
    at = x86_emit(at, "\xe9", enter - to_kernel, 4); /* jmp enter */
    at = x86_emit(at, "\x0f\x05\x48\xb9", site, 8);  /* syscall; mov $site,%rcx */
    x86_emit(at, "\xff\xe1", 0, 0);                  /* jmp *%rcx */
}

/* Whether that no-op lies at `at`, and pads the code up to a multiple of 8. */
#define X86_PADS(code, at, nop) x86_pads(code, at, nop, sizeof(nop) - 1)
static inline bool x86_pads(const struct code *code, size_t at, const char *nop, size_t size)
{
    return at >= 8 && at + size <= code->size && (at + size) % 8 == 0 &&
           memcmp(code->bytes + at, nop, size) == 0;
}

/* The byte of `ret` also ends other instructions, so what comes before it must fit too. */
static inline bool x86_follows_return(const uint8_t *at)
{
    return at[-1] == 0xc3 && (memcmp(at - 5, "\x48\x83\xc4", 3) == 0 ||        /* add $n,%rsp */
                              memcmp(at - 7, "\x00\xf0\xff\xff\x77", 5) == 0); /* cmp; ja */
}

/*
 * If the padding at `at` has room for a jump of 5 bytes, returns where; or else 0. Padding that
 * might be run through stays a no-op, or is jumped over.
 */
static inline size_t x86_claim_small(struct code *code, size_t at)
{
    if (X86_PADS(code, at, "\x0f\x1f\x84\0\0\0\0\0"))
        return at + 3;
    if (X86_PADS(code, at, "\x0f\x1f\x80\0\0\0\0"))
        return (size_t)(x86_emit(code->bytes + at, "\xeb", 5, 1) - code->bytes);
    bool is_short =
        X86_PADS(code, at, "\x0f\x1f\x44\0\0") || X86_PADS(code, at, "\x66\x0f\x1f\x44\0\0");
    return is_short && x86_follows_return(code->bytes + at) ? at : 0;
}

/* Likewise, for one of 7 bytes. */
static inline size_t x86_claim_large(struct code *code, size_t at)
{
    if (!X86_PADS(code, at, "\x66\x2e\x0f\x1f\x84\0\0\0\0\0") || code->bytes[at - 1] == 0x66)
        return 0;
    return (size_t)(x86_emit(code->bytes + at, "\xeb", 8, 1) - code->bytes);
}

/* The two bytes of the call itself reach only padding nearby, which must lead on. */
static inline size_t x86_divert_nearby(struct code *code, size_t site)
{
    const size_t reach = 124;
    size_t near = 0;
    for (size_t step = 0; !near && step < 2 * reach; step++)
        near = x86_claim_small(code, step < reach ? site + step : site + reach - 1 - step);
    if (near)
        x86_emit(code->bytes + site - 2, "\xeb", near - site, 1);
    return near;
}

/*
 * Leads the system call that ends at `site` to its shortcut, by way of padding that can hold a
 * whole address. If this returns false, the copy is of no use.
 */
static inline bool processor_divert(struct code *code, size_t site, uint32_t call,
                                    uintptr_t shortcut)
{
    uint8_t usual[7]; /* mov $call,%eax; syscall */
    x86_emit(x86_emit(usual, "\xb8", call, 4), "\x0f\x05", 0, 0);
    const uint8_t *end = code->bytes + site;
    if (site < 128 || memcmp(end - 2, usual + 5, 2) != 0)
        return false;
    bool is_usual = memcmp(end - 7, usual, 7) == 0 && end[-8] != 0x41;
    size_t jump = is_usual ? site - 7 : x86_divert_nearby(code, site);
    size_t far = 0;
    for (size_t at = 0; !far && at < code->size; at++)
        far = x86_claim_large(code, at);
    if (!jump || !far)
        return false;
    x86_emit(code->bytes + jump, "\xe9", far - (jump + 5), 4);
    /* mov $shortcut,%ecx; jmp *%rcx */
    x86_emit(x86_emit(code->bytes + far, "\xb9", shortcut + (is_usual ? 0 : 5), 4), "\xff\xe1", 0,
             0);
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
#define processor_write_shortcut(at, address, site, call, enter) ((void)0)
#define processor_divert(code, site, call, shortcut) false

#endif

/* It has no effect, so the kernel may carry it out when the thread goes on. */
#define STUB_PARK_CALL SYS_getppid

#endif
