/* The steps `fault` and `clear`. */
#include "sim/engine/steps/modbus/modbus.h"
#include "sim/engine/steps/probe.h"

#define BABBLE_PERIOD_MIN (10 * NS_PER_US)

struct fault_step {
    struct fault_spec spec;
    const char *words; /* within the step's text, from the kind on */
};

static bool scan_kind(struct scan *scan, enum fault_kind *kind, struct error *error)
{
    const char *names[FAULT_KIND_COUNT];
    for (size_t i = 0; i < FAULT_KIND_COUNT; i++)
        names[i] = fault_table[i].name;
    size_t index;
    if (!scan_choice(scan, "fault", names, FAULT_KIND_COUNT, &index, error))
        return false;
    *kind = (enum fault_kind)index;
    return true;
}

static bool scan_fault_bytes(struct scan *scan, struct fault_spec *spec, struct error *error)
{
    bool replace = spec->kind == FAULT_REPLACE;
    struct byte_list list = {.bytes = spec->bytes,
                             .any = replace ? spec->keep : NULL,
                             .capacity = replace ? FAULT_BYTES_MAX : FAULT_NOISE_MAX,
                             .spaced = true};
    if (!scan_bytes(scan, &list, error))
        return false;
    spec->length = list.length;
    spec->crc = replace && scan_keyword(scan, "crc");
    return list.length > 0 || scan_fail(scan, "bytes in hexadecimal", error);
}

static bool scan_nmt_state(struct scan *scan, uint32_t *state, struct error *error)
{
    static const uint8_t states[] = {NMT_STOPPED, NMT_OPERATIONAL, NMT_PRE_OPERATIONAL};
    for (size_t i = 0; i < COUNT_OF(states); i++) {
        *state = states[i];
        if (scan_keyword(scan, nmt_state_name(states[i])))
            return true;
    }
    return scan_integer(scan, "the state", 0, NMT_PRE_OPERATIONAL, state, error) ||
           scan_hex(scan, "the state", NMT_PRE_OPERATIONAL, state, error) ||
           scan_fail(scan, "stopped, operational, pre-operational or 0 to 127", error);
}

static bool scan_force(const struct step *step, struct scan *scan,
                       const struct step_context *context, struct fault_spec *spec,
                       struct error *error)
{
    struct probe probe = {.kind = PROBE_READING, .reading = READING_PF};
    spec->all_readings = scan_keyword(scan, "all");
    if (!spec->all_readings && !scan_probe(scan, step, context, &probe, error))
        return false;
    if (probe.kind != PROBE_READING)
        return error_set(error, "only a reading, such as kw.a, can be forced");
    spec->channel = probe.channel;
    spec->reading = probe.reading;
    const struct quantity quantity = reading_quantity(probe.reading);
    scan_symbol(scan, "=");
    return scan_number(scan, &quantity, &spec->value, error);
}

static bool scan_share(struct scan *scan, const struct quantity *percent, double *share,
                       struct error *error)
{
    if (!scan_number(scan, percent, share, error))
        return false;
    *share /= 100;
    return scan->at[-1] == '%' || error_set(error, "%s needs its '%%' sign", percent->what);
}

static bool scan_babble(struct scan *scan, struct fault_spec *spec, struct error *error)
{
    return scan_frame(scan, &spec->frame, error) &&
           (scan_keyword(scan, "every") || scan_fail(scan, "'every' and a period", error)) &&
           scan_duration(scan, &spec->time, error) &&
           (spec->time >= BABBLE_PERIOD_MIN || error_set(error, "the period must be 10us or more"));
}

static bool scan_arguments(const struct step *step, struct scan *scan,
                           const struct step_context *context, struct fault_spec *spec,
                           struct error *error)
{
    static const struct quantity gain = {"the clock's gain", -90, 900, {{"%", 1}}};
    switch (spec->kind) {
    case FAULT_DELAY:
        return scan_duration(scan, &spec->time, error) &&
               (!scan_keyword(scan, "jitter") || scan_duration(scan, &spec->jitter, error));
    case FAULT_REPLACE:
    case FAULT_PREFIX:
    case FAULT_SUFFIX:
        return scan_fault_bytes(scan, spec, error);
    case FAULT_LENGTH:
        return scan_integer(scan, "the length", 0, FAULT_BYTES_MAX, &spec->number, error);
    case FAULT_ABORT:
        return scan_hex(scan, "the abort code", UINT32_MAX, &spec->number, error);
    case FAULT_WRONG_SIZE:
        return scan_integer(scan, "the size", 0, UINT32_MAX, &spec->number, error);
    case FAULT_WRONG_STATE:
        return scan_nmt_state(scan, &spec->number, error);
    case FAULT_EXCEPTION:
        return scan_hex(scan, "the exception", UINT8_MAX, &spec->number, error);
    case FAULT_WRONG_TRANSACTION:
        spec->number = 1;
        return !scan_at_number(scan) ||
               scan_integer(scan, "the offset", 1, UINT16_MAX, &spec->number, error);
    case FAULT_SPLIT:
        return scan_integer(scan, "the byte", 1, FAULT_BYTES_MAX, &spec->number, error) &&
               (!scan_at_number(scan) || scan_duration(scan, &spec->time, error));
    case FAULT_FORCE:
        return scan_force(step, scan, context, spec, error);
    case FAULT_CLOCK:
        return scan_share(scan, &gain, &spec->value, error);
    case FAULT_BABBLE:
        return scan_babble(scan, spec, error);
    default:
        return true;
    }
}

enum clause { CLAUSE_ON, CLAUSE_AFTER, CLAUSE_TIMES, CLAUSE_FOR, CLAUSE_CHANCE, CLAUSE_COUNT };
static const char *const clause_names[CLAUSE_COUNT] = {"on", "after", "times", "for", "chance"};

static bool clause_comes_next(struct scan scan)
{
    for (size_t i = 0; i < CLAUSE_COUNT; i++)
        if (scan_keyword(&scan, clause_names[i]))
            return true;
    return scan_at_end(&scan);
}

static void scan_direction(struct scan *scan, struct fault_target *target)
{
    target->only_reads = scan_keyword(scan, "read");
    target->only_writes = !target->only_reads && scan_keyword(scan, "write");
}

static bool scan_target(struct scan *scan, struct fault_target *target, struct error *error)
{
    const char *names[SERVICE_COUNT] = {[SERVICE_NONE] = "id"};
    for (size_t i = SERVICE_NONE + 1; i < SERVICE_COUNT; i++)
        names[i] = fault_target_names[i];
    size_t index;
    if (!scan_choice(scan, "target", names, SERVICE_COUNT, &index, error))
        return false;
    target->service = (enum service)index;
    target->has_id = index == SERVICE_NONE;
    if (target->has_id)
        return scan_hex(scan, "the identifier", CAN_MSG_EXTENDED_ID_MAX, &target->id, error);

    if (index == SERVICE_SDO || index == SERVICE_MODBUS)
        scan_direction(scan, target);
    target->has_table = index == SERVICE_MODBUS && modbus_scan_table(scan, &target->table);
    target->has_index = (index == SERVICE_SDO || index == SERVICE_PDO || index == SERVICE_MODBUS) &&
                        !clause_comes_next(*scan);
    if (!target->has_index)
        return true;
    if (index == SERVICE_SDO)
        return scan_object(scan, &target->index, &target->sub, &target->has_sub, error);
    uint32_t number = 0;
    bool read = index == SERVICE_PDO
                    ? scan_integer(scan, "the TPDO", 1, CANOPEN_TPDO_COUNT, &number, error)
                    : scan_hex(scan, "the register", UINT16_MAX, &number, error);
    target->index = (uint16_t)number;
    return read;
}

static bool scan_clause(struct scan *scan, size_t clause, struct fault_spec *spec,
                        struct error *error)
{
    static const struct quantity chance = {"the chance", 0, 100, {{"%", 1}}};
    switch (clause) {
    case CLAUSE_ON:
        return scan_target(scan, &spec->target, error);
    case CLAUSE_AFTER:
        return scan_integer(scan, "after", 0, UINT32_MAX, &spec->after, error);
    case CLAUSE_TIMES:
        return scan_integer(scan, "times", 1, UINT32_MAX, &spec->times, error);
    case CLAUSE_FOR:
        return scan_duration(scan, &spec->duration, error) &&
               (spec->duration > 0 || error_set(error, "'for' must be longer than 0s"));
    default:
        return scan_share(scan, &chance, &spec->chance, error);
    }
}

static bool scan_clauses(struct scan *scan, struct fault_spec *spec, struct error *error)
{
    bool given[CLAUSE_COUNT] = {false};
    spec->chance = 1;
    while (!scan_at_end(scan)) {
        size_t clause;
        if (!scan_choice(scan, "clause", clause_names, CLAUSE_COUNT, &clause, error))
            return false;
        if (given[clause])
            return error_set(error, "'%s' is given twice; keep one", clause_names[clause]);
        given[clause] = true;
        if (!scan_clause(scan, clause, spec, error))
            return false;
    }
    return true;
}

static bool parse_fault(struct step *step, struct scan *scan, const struct step_context *context,
                        struct error *error)
{
    struct fault_step *fault = step->arguments;
    struct fault_spec *spec = &fault->spec;
    step->acts = true;
    if (!step_scan_meters(step, scan, context, error))
        return false;
    fault->words = scan_rest(scan);
    if (!scan_kind(scan, &spec->kind, error))
        return false;
    if (!scan_arguments(step, scan, context, spec, error))
        return error_prefix(error, "%s %s: ", fault_table[spec->kind].name,
                            fault_table[spec->kind].arguments);
    if (!scan_clauses(scan, spec, error))
        return false;

    /* Of several meters, it goes on those that it can apply to. */
    for (size_t i = step->meters.end; i-- > step->meters.first;)
        if (fault_check(spec, &context->meters[i].spec.config, error))
            return true;
    return false;
}

static enum progress run_fault(struct step *step, struct runner *runner)
{
    const struct fault_step *fault = step->arguments;
    struct error error;
    for (size_t i = step->meters.first; i < step->meters.end; i++)
        if (!faults_have_room(runner_device(runner, i), &error))
            return runner_refuse(runner, &error);

    struct fault_tally *tally = report_fault(&runner->run->report, step->text);
    for (size_t i = step->meters.first; i < step->meters.end; i++) {
        struct device *device = runner_device(runner, i);
        if (fault_check(&fault->spec, &device->meter.config, &error) &&
            !faults_add(device, &fault->spec, fault->words, tally, &error))
            return runner_refuse(runner, &error);
    }
    return PROGRESS_DONE;
}

const struct verb verb_fault = {
    .name = "fault",
    .usage = "fault METER KIND [ARG...] [on TARGET] [after N] [times N] [for D] [chance P%]",
    .summary = "makes the meter misbehave; see 'pmsim help faults'",
    .arguments_size = sizeof(struct fault_step),
    .parse = parse_fault,
    .run = run_fault,
};

static bool parse_clear(struct step *step, struct scan *scan, const struct step_context *context,
                        struct error *error)
{
    fault_set *kinds = step->arguments;
    enum fault_kind kind;
    step->acts = true;
    *kinds = ~(fault_set)0;
    if (!step_scan_meters(step, scan, context, error))
        return false;
    if (scan_at_end(scan))
        return true;
    if (!scan_kind(scan, &kind, error))
        return false;
    *kinds = FAULT_BIT(kind);
    return true;
}

static enum progress run_clear(struct step *step, struct runner *runner)
{
    const fault_set *kinds = step->arguments;
    for (size_t i = step->meters.first; i < step->meters.end; i++)
        faults_clear(runner_device(runner, i), *kinds);
    return PROGRESS_DONE;
}

const struct verb verb_clear = {
    .name = "clear",
    .usage = "clear METER [KIND]",
    .summary = "ends the meter's faults, or those of one kind",
    .arguments_size = sizeof(fault_set),
    .parse = parse_clear,
    .run = run_clear,
};

const struct fault_spec *step_fault_added(const struct step *step)
{
    return step->verb == &verb_fault ? &((const struct fault_step *)step->arguments)->spec : NULL;
}

fault_set step_faults_cleared(const struct step *step)
{
    return step->verb == &verb_clear ? *(const fault_set *)step->arguments : 0;
}
