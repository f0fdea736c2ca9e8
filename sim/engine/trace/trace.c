#include "sim/engine/trace/trace.h"

#include <inttypes.h>
#include <string.h>

#include "sim/engine/trace/pcapng.h"

/* For a run that has no date. log2asc takes a time under 1 s for "not set", and starts again. */
#define CANDUMP_EPOCH (1000000000 * NS_PER_S)

static bool is_one_of(const char *extension, const char *const *list, size_t count)
{
    for (size_t i = 0; i < count; i++)
        if (strcasecmp(extension, list[i]) == 0)
            return true;
    return false;
}

bool trace_format_of(const char *path, enum trace_format *format, struct error *error)
{
    /* `--trace` with its argument forgotten must not overwrite the scenario that follows it. */
    static const char *const refused[] = {".ini",  ".cfg",  ".dat", ".cff", ".csv", ".wav", ".flac",
                                          ".json", ".pcap", ".asc", ".blf", ".trc", ".eds"};
    const char *dot = strrchr(path, '.');
    const char *extension = dot ? dot : "";
    if (path[0] == '\0' || is_one_of(extension, refused, COUNT_OF(refused)))
        return error_set(error,
                         "'%s' is no name for a trace; end it in .log (candump), .pcapng "
                         "(Wireshark) or .txt (decoded), or use - for the terminal",
                         path);
    if (strcasecmp(extension, ".log") == 0)
        *format = TRACE_CANDUMP;
    else
        *format = strcasecmp(extension, ".pcapng") == 0 ? TRACE_PCAPNG : TRACE_DECODED;
    return true;
}

static void add_candump_line(struct trace *trace, const struct event *event)
{
    time_ns time = (trace->options.epoch ? trace->options.epoch : CANDUMP_EPOCH) + event->time;
    buffer_printf(&trace->record, "(%010" PRId64 ".%06" PRId64 ") %s ", time / NS_PER_S,
                  time % NS_PER_S / NS_PER_US, trace->options.interface);
    can_msg_format(&event->can, &trace->record);
    buffer_add(&trace->record, "\n");
}

static void emit(struct trace *trace)
{
    if (trace->record.length > 0 && !trace->record.failed)
        trace->options.write(trace->options.context, trace->record.data, trace->record.length);
    buffer_clear(&trace->record);
}

static void see(void *context, const struct event *event)
{
    struct trace *trace = context;
    enum trace_format format = trace->options.format;
    if (format == TRACE_DECODED && event->kind == EVENT_FRAME)
        event_trace_line(event, &trace->record);
    else if (format == TRACE_PCAPNG && event_is_on_wire(event))
        pcapng_add_event(&trace->record, event, trace->options.epoch);
    else if (event->medium == MEDIUM_CAN && event_is_on_wire(event))
        add_candump_line(trace, event);
    emit(trace);
}

void trace_start(struct trace *trace, struct world *world, const struct trace_options *options)
{
    *trace = (struct trace){
        .options = *options, .world = world, .observer = {.see = see, .context = trace}};
    if (!options->interface)
        trace->options.interface = "can0";

    /* A candump file gets no heading: python-can's reader takes nothing but frames. */
    if (options->format == TRACE_PCAPNG)
        pcapng_add_section(&trace->record, options->title, trace->options.interface);
    else if (options->format == TRACE_DECODED && options->title)
        buffer_printf(&trace->record, "# %s\n", options->title);
    emit(trace);
    world_observe(world, &trace->observer);
}

void trace_stop(struct trace *trace)
{
    world_stop_observing(trace->world, &trace->observer);
    buffer_free(&trace->record);
}
