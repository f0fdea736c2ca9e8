/* Traces into the host's files. */
#include "sim/engine/library/simulator.h"

static void on_record(void *context, const void *bytes, size_t count)
{
    fwrite(bytes, 1, count, context);
}

static enum pmsim_status start(struct pmsim *sim, enum pmsim_trace_format format, FILE *file)
{
    static const enum trace_format formats[] = {[PMSIM_TRACE_DECODED] = TRACE_DECODED,
                                                [PMSIM_TRACE_CANDUMP] = TRACE_CANDUMP,
                                                [PMSIM_TRACE_PCAPNG] = TRACE_PCAPNG};
    if ((size_t)format >= COUNT_OF(formats))
        return call_fail(sim, PMSIM_INVALID, "the format is %d; use one of PMSIM_TRACE_...",
                         (int)format);
    if (!file)
        return call_fail_null(sim, "file");
    if (sim->traces[format].world)
        return call_fail(sim, PMSIM_INVALID,
                         "a trace of this format is on already; end it with pmsim_trace_stop");
    const struct trace_options options = {.format = formats[format],
                                          .title = sim->scenario->path,
                                          .write = on_record,
                                          .context = file};
    trace_start(&sim->traces[format], sim->world, &options);
    return PMSIM_OK;
}

enum pmsim_status pmsim_trace(struct pmsim *sim, enum pmsim_trace_format format, FILE *file)
{
    enum pmsim_status status = call_begin(sim, CALL_PREPARES);
    return status != PMSIM_OK ? status : call_end(sim, start(sim, format, file));
}

bool traces_stop(struct pmsim *sim)
{
    bool whole = true;
    for (struct trace *trace = sim->traces; trace < sim->traces + COUNT_OF(sim->traces); trace++) {
        if (!trace->world)
            continue;
        FILE *file = trace->options.context;
        trace_stop(trace);
        trace->world = NULL;
        whole &= fflush(file) == 0 && !ferror(file);
    }
    return whole;
}

enum pmsim_status pmsim_trace_stop(struct pmsim *sim)
{
    enum pmsim_status status = call_begin(sim, CALL_LOOKS);
    /* The host is about to close its files, whatever the status. */
    if (status == PMSIM_NO_MEMORY)
        traces_stop(sim);
    if (status != PMSIM_OK)
        return status;
    if (!traces_stop(sim))
        status = call_fail(sim, PMSIM_INVALID, "a trace could not be written whole");
    return call_end(sim, status);
}
