/* One meter's tally of differences, for the user. */
#include <inttypes.h>

#include "sim/engine/scenario/syntax/scan.h"
#include "sim/host/capture/compare/tally.h"
#include "sim/host/capture/meters/decode.h"

#define ASSUMPTION_ROW(identifier, name, claim) {name, claim},
static const struct {
    const char *name, *claim;
} assumptions[ASSUMPTION_COUNT] = {ASSUMPTIONS(ASSUMPTION_ROW)};

/* What a meter sends, in words and as the target of a fault. */
static const struct {
    const char *words, *target;
} services[SERVICE_COUNT] = {
    [SERVICE_NONE] = {"Connection", NULL},
    [SERVICE_EMCY] = {"EMCY", "emcy"},
    [SERVICE_PDO] = {"TPDO", "pdo"},
    [SERVICE_SDO] = {"SDO reply", "sdo"},
    [SERVICE_GUARD] = {"Guarding reply", "guard"},
    [SERVICE_HEARTBEAT] = {"Heartbeat", "heartbeat"},
    [SERVICE_BOOTUP] = {"Boot-up", "bootup"},
    [SERVICE_RAW_CAN] = {"Raw CAN reply", NULL},
    [SERVICE_MODBUS] = {"Modbus reply", "modbus"},
};

static const char *plural(uint64_t count)
{
    return count == 1 ? "" : "s";
}

static void add_target(const struct difference *difference, struct buffer *out)
{
    struct tag tag = difference->target;
    if (services[tag.service].target)
        buffer_printf(out, " on %s", services[tag.service].target);
    if (difference->any_index)
        return;
    if (tag.service == SERVICE_PDO)
        buffer_printf(out, " %u", tag.number);
    else if (tag.service == SERVICE_MODBUS && tag.count > 0)
        buffer_printf(out, " %04Xh", tag.index);
    else if (tag.service == SERVICE_SDO && tag.index != 0)
        buffer_printf(out, difference->any_sub ? " %04X" : " %04X:%X", tag.index, tag.sub);
}

static void add_difference(const struct difference *difference,
                           const struct capture_summary *summary, struct buffer *out)
{
    const struct diagnosis *diagnosis = &difference->diagnosis;
    buffer_printf(out, "%s: %s (%" PRIu64 " time%s)\n     first      %s %" PRIu64,
                  services[difference->target.service].words, diagnosis->what, difference->count,
                  plural(difference->count), summary->place_name, difference->place);
    if (!summary->untimed)
        buffer_printf(out, ", at %.6f s", (double)difference->time / NS_PER_S);
    buffer_printf(out, "\n%s     refutes    %s: %s\n     reproduce  ",
                  buffer_text(&difference->example), assumptions[diagnosis->refutes].name,
                  assumptions[diagnosis->refutes].claim);
    if (diagnosis->fault[0]) {
        buffer_printf(out, "fault main %s", diagnosis->fault);
        add_target(difference, out);
        buffer_add(out, diagnosis->remedy[0] ? "\n     or         " : "");
    }
    buffer_printf(out, "%s\n", diagnosis->remedy);
}

static void add_times(enum service service, const struct reply_times *times, struct buffer *out)
{
    buffer_printf(out, "     %-15s %8" PRIu64 " %9.3f %9.3f %9.3f", services[service].words,
                  times->count, (double)times->least / NS_PER_MS,
                  times->sum / (double)times->count / NS_PER_MS, (double)times->most / NS_PER_MS);
    if (times->least >= NS_PER_US) {
        buffer_add(out, "  fault main delay ");
        format_duration(out, times->least / NS_PER_US * NS_PER_US);
        if (times->most - times->least >= NS_PER_US) {
            buffer_add(out, " jitter ");
            format_duration(out, (times->most - times->least) / NS_PER_US * NS_PER_US);
        }
        add_target(&(struct difference){.target.service = service, .any_index = true}, out);
    }
    buffer_add(out, "\n");
}

static void add_all_times(const struct tally *tally, struct buffer *out)
{
    const char *heading = "\n  Reply times, in ms:   count     least      mean      most\n";
    for (enum service service = 0; service < SERVICE_COUNT; service++) {
        if (tally->times[service].count == 0)
            continue;
        buffer_add(out, heading);
        heading = "";
        add_times(service, &tally->times[service], out);
    }
}

static bool is_refuted(const struct tally *tally, enum assumption assumption)
{
    for (size_t i = 0; i < tally->difference_count; i++)
        if (tally->differences[i].count > 0 &&
            tally->differences[i].diagnosis.refutes == assumption)
            return true;
    return false;
}

static void add_borne_out(const struct tally *tally, struct buffer *out)
{
    const char *heading = "\n  Assumptions borne out, with how many frames:\n";
    for (enum assumption assumption = 0; assumption < ASSUMPTION_COUNT; assumption++) {
        if (tally->borne_out[assumption] == 0 || is_refuted(tally, assumption))
            continue;
        buffer_printf(out, "%s     %-20s %8" PRIu64 "  %s\n", heading, assumptions[assumption].name,
                      tally->borne_out[assumption], assumptions[assumption].claim);
        heading = "";
    }
}

void tally_report(const struct tally *tally, const struct capture_summary *summary,
                  struct buffer *out)
{
    decode_meter(tally->meter, out);
    buffer_printf(out, ": %" PRIu64 " frame%s compared\n", tally->frames, plural(tally->frames));
    size_t number = 0;
    for (size_t i = 0; i < tally->difference_count; i++) {
        if (tally->differences[i].count == 0)
            continue;
        buffer_printf(out, "\n%3zu. ", ++number);
        add_difference(&tally->differences[i], summary, out);
    }
    if (tally->unlisted > 0)
        buffer_printf(out, "\n  And %" PRIu64 " frames that differ in yet other ways.\n",
                      tally->unlisted);
    if (!summary->untimed)
        add_all_times(tally, out);
    add_borne_out(tally, out);
    for (size_t i = 0; i < tally->note_count; i++)
        buffer_printf(out, "%s  Note: %s\n", i == 0 ? "\n" : "", tally->notes[i]);
    buffer_add(out, "\n");
}
