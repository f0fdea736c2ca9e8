#include "sim/engine/judge/report.h"

#include <inttypes.h>
#include <stdlib.h>
#include <string.h>

#include "sim/base/memory.h"
#include "sim/device/canopen/sdo_frame.h"
#include "sim/engine/scenario/syntax/scan.h"
#include "sim/engine/world/modbus/net.h"

static struct fault_tally *find_row(struct report_table *table, const char *text)
{
    for (size_t i = 0; i < table->count; i++)
        if (strcmp(table->rows[i].text, text) == 0)
            return &table->rows[i].tally;
    char *copy = table->count < REPORT_ROWS_MAX ? memory_copy_text(text) : NULL;
    if (!copy)
        return &table->rows[REPORT_ROWS_MAX].tally;
    table->rows[table->count].text = copy;
    return &table->rows[table->count++].tally;
}

static bool is_refusal(const struct event *event)
{
    if (event->medium != MEDIUM_CAN)
        return modbus_net_is_refusal(event);
    return event->tag.service == SERVICE_SDO && event->can.data[0] == SDO_ABORT;
}

void report_see(struct report *report, const struct event *event)
{
    traffic_see(&report->traffic, event);
    if (event->kind != EVENT_FRAME || event->origin == ORIGIN_ADAPTER)
        return;
    if (event->origin != ORIGIN_METER) {
        report->master_spoke_last = event->origin == ORIGIN_MASTER;
        report->master_frames += report->master_spoke_last && !event->retransmitted;
        return;
    }
    if (!report->master_spoke_last || event->fate == FATE_LOST || !is_refusal(event))
        return;
    struct buffer text = {0};
    buffer_printf(&text, "%s: ", event->device->name);
    event_describe(event, &text);
    if (event->faults) {
        buffer_add(&text, " [fault: ");
        event_list_faults(event, &text);
        buffer_add(&text, "]");
    }
    find_row(&report->refusals, buffer_text(&text))->fired++;
    buffer_free(&text);
}

struct fault_tally *report_fault(struct report *report, const char *step)
{
    return find_row(&report->faults, step);
}

/* Lists the rows that have a count, or those that have none. */
static void write_rows(const struct report_table *table, const char *heading, bool counted,
                       struct buffer *out)
{
    buffer_printf(out, "  %s:", heading);
    size_t empty = out->length;
    for (size_t i = 0; i <= REPORT_ROWS_MAX; i++) {
        const struct report_row *row = &table->rows[i];
        if (counted && row->tally.fired > 0)
            buffer_printf(out, "\n    %" PRIu64 " x %s", row->tally.fired,
                          row->text ? row->text : "others");
        else if (!counted && row->tally.fired == 0 && row->text)
            buffer_printf(out, "\n    %s", row->text);
    }
    buffer_add(out, out->length == empty ? " none\n" : "\n");
}

static void write_guarding(const struct world *world, struct buffer *out)
{
    buffer_add(out, "  guarding deadlines missed:");
    size_t empty = out->length;
    for (size_t i = 0; i < world->device_count; i++) {
        const struct device *device = world->devices[i];
        unsigned missed = device->canopen ? canopen_life_guard_events(device->canopen) : 0;
        if (missed > 0)
            buffer_printf(out, "\n    %u x %s: its life time ran out", missed, device->name);
    }
    buffer_add(out, out->length == empty ? " none\n" : "\n");
}

static void write_losses(const struct world *world, struct buffer *out)
{
    static const char *const losses[COUNTER_COUNT] = {
        [COUNTER_MALFORMED] = "malformed frames ignored",
        [COUNTER_QUEUE_OVERFLOWS] = "frames dropped by a full transmit queue",
        [COUNTER_UNREAD] = "frames dropped for a client that did not read",
        [COUNTER_CLIENTS_REFUSED] = "clients refused",
    };
    for (size_t i = 0; i < COUNTER_COUNT; i++)
        if (losses[i] && world->counters[i] > 0)
            buffer_printf(out, "  %s: %" PRIu64 "\n", losses[i], world->counters[i]);
}

void report_write(const struct report *report, struct world *world, struct buffer *out)
{
    bool canopen = world_has_interface(world, INTERFACE_CANOPEN);
    buffer_printf(out, "report on the master: %" PRIu64 " frame%s in ", report->master_frames,
                  report->master_frames == 1 ? "" : "s");
    format_duration(out, world_now(world) / NS_PER_MS * NS_PER_MS);
    buffer_add(out, "\n");
    write_rows(&report->refusals, "requests refused", true, out);
    traffic_write_requests(&report->traffic, world, out);
    if (canopen)
        write_guarding(world, out);
    if (report->faults.count > 0) {
        write_rows(&report->faults, "faults that fired", true, out);
        write_rows(&report->faults, "faults that never fired", false, out);
    }
    if (canopen || world_has_interface(world, INTERFACE_RAW_CAN)) {
        double peak = can_bus_peak_load(world->can);
        buffer_printf(out, "  peak bus load: %.1f %% of %g kbit/s over a second%s\n", 100 * peak,
                      can_bus_bitrate(world->can) / 1000.0,
                      peak > 1.001 ? ", more than a real bus can carry" : "");
    }
    traffic_write_wires(&report->traffic, world, out);
    write_losses(world, out);
}

void report_free(struct report *report)
{
    for (size_t i = 0; i < REPORT_ROWS_MAX; i++) {
        free(report->refusals.rows[i].text);
        free(report->faults.rows[i].text);
    }
}
