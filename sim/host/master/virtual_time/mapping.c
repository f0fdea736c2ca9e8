#include "sim/host/master/virtual_time/mapping.h"

#include <elf.h>
#include <errno.h>
#include <signal.h>
#include <string.h>
#include <sys/ptrace.h>
#include <sys/shm.h>

#include "sim/host/master/virtual_time/proc.h"

#define MAPPING_SIZE (SHARED_ADDRESS - MAPPING_ADDRESS + sizeof(struct shared))
#define PAGE_BYTES 4096

static struct stub_addresses find_marks(void)
{
    Elf64_Ehdr header;
    struct stub_marks marks;
    memcpy(&header, stub_image, sizeof header);
    memcpy(&marks, stub_image + header.e_entry, sizeof marks);
    uintptr_t table = MAPPING_ADDRESS + header.e_entry;
    return (struct stub_addresses){table + (uintptr_t)marks.gate,    table + (uintptr_t)marks.begin,
                                   table + (uintptr_t)marks.resume,  table + (uintptr_t)marks.enter,
                                   table + (uintptr_t)marks.entered, table + (uintptr_t)marks.leave,
                                   table + (uintptr_t)marks.left};
}

/* System V's kind, as a process can attach that with one call and no descriptor. */
bool mapping_create(struct mapping *mapping, struct error *error)
{
    *mapping = (struct mapping){.segment = shmget(IPC_PRIVATE, MAPPING_SIZE, IPC_CREAT | 0700)};
    void *bytes = shmat(mapping->segment, NULL, SHM_EXEC);
    int reason = errno;
    shmctl(mapping->segment, IPC_RMID, NULL);
    if ((intptr_t)bytes == -1)
        return error_set(error, "this system gives no shared memory for code (%s)",
                         strerror(reason));
    mapping->bytes = bytes;
    mapping->shared = (struct shared *)(mapping->bytes + (SHARED_ADDRESS - MAPPING_ADDRESS));
    mapping->stub = find_marks();
    memcpy(bytes, stub_image, stub_image_size);
    return true;
}

void mapping_destroy(struct mapping *mapping)
{
    if (mapping->bytes)
        shmdt(mapping->bytes);
    mapping->bytes = NULL;
}

bool mapping_begin_attaching(const struct mapping *mapping, pid_t thread,
                             struct attachment *attachment, struct error *error)
{
    cpu_registers registers = attachment->registers = proc_registers(thread);
    if (!processor_runs_native_code(&registers))
        return error_set(error, "is not a 64-bit program");
    const long args[] = {mapping->segment, MAPPING_ADDRESS, SHM_EXEC};
    uint64_t code = processor_inject(&registers, SYS_shmat, args);
    uintptr_t start = REGISTER_IP(&registers);
    if (proc_trace(PTRACE_PEEKTEXT, thread, start, (uintptr_t)&attachment->code) != 0 ||
        proc_trace(PTRACE_POKETEXT, thread, start, code) != 0)
        return error_set(error, "is a program that this user may not read");
    proc_set_registers(thread, &registers);
    attachment->signal_mask = proc_change_mask(thread, ~SIGNAL_BIT(SIGTRAP), UINT64_MAX);
    return true;
}

/* Reads a new program's stack upwards, a page at a time. Past its end come zeros. */
struct stack_reader {
    pid_t thread;
    uintptr_t address; /* of the next word */
    bool has_page;
    uint64_t page[PAGE_BYTES / sizeof(uint64_t)];
};

static uint64_t next_word(struct stack_reader *stack)
{
    uintptr_t offset = stack->address % PAGE_BYTES;
    if (offset == 0 || !stack->has_page)
        stack->has_page =
            proc_read(stack->thread, stack->address - offset, stack->page, PAGE_BYTES);
    stack->address += sizeof(uint64_t);
    return stack->has_page ? stack->page[offset / sizeof(uint64_t)] : 0;
}

/* The auxiliary vector follows argc, the arguments and the environment. */
static void rewrite_auxiliary_vector(const struct mapping *mapping, pid_t thread, uintptr_t top)
{
    struct stack_reader stack = {.thread = thread, .address = top + sizeof(uint64_t)};
    for (int lists = 0; lists < 2;)
        lists += next_word(&stack) == 0;
    for (uint64_t type; (type = next_word(&stack)) != AT_NULL;) {
        uintptr_t place = stack.address;
        uint64_t value = next_word(&stack);
        if (type == AT_SYSINFO_EHDR)
            proc_write(thread, place, &(uint64_t){MAPPING_ADDRESS}, sizeof value);
        for (size_t i = 0; type == AT_RANDOM && i < 2; i++)
            proc_write(thread, value + i * sizeof value,
                       &(uint64_t){rng_next(&mapping->shared->random)}, sizeof value);
    }
}

bool mapping_finish_attaching(const struct mapping *mapping, pid_t thread,
                              const struct attachment *attachment, struct error *error)
{
    const cpu_registers after = proc_registers(thread);
    long result = (long)REGISTER_RESULT(&after);
    if (result != MAPPING_ADDRESS)
        return error_set(error, "cannot be given the simulated clock (%s)",
                         result == -EACCES ? "it runs as another user" : strerror((int)-result));
    cpu_registers start = attachment->registers;
    REGISTER_CALL(&start) = (uint64_t)-1;
    REGISTER_RESULT(&start) = 0;
    proc_trace(PTRACE_POKETEXT, thread, REGISTER_IP(&start), attachment->code);
    proc_set_registers(thread, &start);
    proc_change_mask(thread, attachment->signal_mask, UINT64_MAX);
    rewrite_auxiliary_vector(mapping, thread, REGISTER_SP(&start));
    return true;
}
