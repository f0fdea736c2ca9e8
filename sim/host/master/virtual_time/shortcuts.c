#include "sim/host/master/virtual_time/shortcuts.h"

#include <string.h>
#include <sys/ptrace.h>

#include "sim/host/master/virtual_time/proc.h"

/* Making a shortcut costs about as much as these. */
#define STOPS_BEFORE 16

/* How far from the call its padding is looked for. */
#define REACH 8192

/* Returns its address in the master, or 0 if there is no room. */
static uintptr_t shortcut_for(struct shortcuts *shortcuts, struct call_site site)
{
    size_t at = 0;
    while (at < shortcuts->count &&
           (shortcuts->sites[at].end != site.end || shortcuts->sites[at].call != site.call))
        at++;
    if (at == SHORTCUTS_MAX)
        return 0;
    uintptr_t address = SHORTCUTS_ADDRESS + at * SHORTCUT_SIZE;
    shortcuts->sites[at] = site;
    shortcuts->count += at == shortcuts->count;
    processor_write_shortcut(shortcuts->mapping->bytes + (address - MAPPING_ADDRESS), address,
                             site.end, site.call, shortcuts->mapping->stub.enter);
    return address;
}

static void write_changes(pid_t thread, const struct code *code, const uint8_t *before)
{
    for (size_t at = 0; at < code->size; at += sizeof(uint64_t)) {
        uint64_t word;
        memcpy(&word, code->bytes + at, sizeof word);
        if (memcmp(&word, before + at, sizeof word) != 0)
            proc_trace(PTRACE_POKETEXT, thread, code->start + at, word);
    }
}

static void make_shortcut(struct shortcuts *shortcuts, pid_t thread, struct call_site site)
{
    uint8_t before[2 * REACH];
    uint8_t after[2 * REACH];
    uintptr_t start, end;
    if (!proc_find_code(thread, site.end, &start, &end))
        return;
    uintptr_t middle = site.end - site.end % sizeof(uint64_t);
    struct code code = {.bytes = after, .start = middle - start > REACH ? middle - REACH : start};
    code.size = (end - middle > REACH ? middle + REACH : end) - code.start;
    uintptr_t shortcut = shortcut_for(shortcuts, site);
    if (!shortcut || !proc_read(thread, code.start, before, code.size))
        return;
    memcpy(after, before, code.size);
    if (processor_divert(&code, site.end - code.start, site.call, shortcut))
        write_changes(thread, &code, before);
}

void shortcuts_note_call(struct shortcuts *shortcuts, pid_t process, pid_t thread,
                         struct call_site site)
{
    struct shortcut_tally *tally = &shortcuts->tallies[site.end % SHORTCUT_TALLIES];
    if (tally->process != process || tally->site != site.end)
        *tally = (struct shortcut_tally){.process = process, .site = site.end};
    /* It is tried again ever more rarely, as the process may have run another program since. */
    tally->stops++;
    if (tally->stops >= STOPS_BEFORE && (tally->stops & (tally->stops - 1)) == 0)
        make_shortcut(shortcuts, thread, site);
}
