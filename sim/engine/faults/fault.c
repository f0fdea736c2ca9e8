/* Whether a fault can apply to a meter, and whether it is aimed at an event. */
#include "sim/engine/faults/fault.h"

#include "od/od.h"
#include "sim/device/canopen/sdo_frame.h"
#include "sim/engine/faults/masks.h"

static unsigned services_of(const struct meter_config *config)
{
    if (config->model->interface == INTERFACE_RAW_CAN)
        return ON(SERVICE_RAW_CAN);
    if (config->model->interface != INTERFACE_CANOPEN)
        return REGISTERS;
    unsigned services = ~(ON(SERVICE_RAW_CAN) | REGISTERS);
    return config->profile == PROFILE_CIA301 ? services : services & ~ON(SERVICE_HEARTBEAT);
}

static const char *interfaces_name(unsigned interfaces)
{
    switch (interfaces) {
    case CANOPEN:
        return "CANopen";
    case CAN:
        return "CAN";
    case RTU:
        return "Modbus RTU";
    case TCP:
        return "Modbus TCP";
    default:
        return "Modbus";
    }
}

static bool acts_on_requests(enum fault_kind kind)
{
    return kind == FAULT_IGNORE || kind == FAULT_ABORT;
}

static bool is_of_a_node(uint32_t id, uint32_t base)
{
    return id > base && id <= base + OD_NODE_ID_MAX;
}

/* Which identifiers a meter uses can change, but the two of its SDO server never change sides. */
static bool check_id(const struct fault_spec *spec, struct error *error)
{
    const char *name = fault_table[spec->kind].name;
    uint32_t id = spec->target.id;
    bool is_request = is_of_a_node(id, COB_SDO_REQUEST);
    if (is_request && !acts_on_requests(spec->kind))
        return error_set(error,
                         "'%s' acts on what the meter sends, and %03X is the master's; write 'on "
                         "id %03X', or use 'ignore'",
                         name, id, id - COB_SDO_REQUEST + COB_SDO_REPLY);
    return fault_table[spec->kind].services != SDO || is_request ||
           is_of_a_node(id, COB_SDO_REPLY) ||
           error_set(error, "'%s' acts on SDO, and %03X is no identifier of that; write 'on sdo'",
                     name, id);
}

static bool check_function(const struct fault_spec *spec, const struct model *model,
                           struct error *error)
{
    const struct fault_target *target = &spec->target;
    if (spec->kind == FAULT_REFUSE &&
        (target->only_reads || target->only_writes || target->has_table))
        return error_set(error, "'refuse' acts before any request is made; leave out 'on'");
    if (target->has_table && target->table == MODBUS_INPUTS && target->only_writes)
        return error_set(error, "no function writes the input registers of a %s; write 'holding'",
                         model->name);
    return true;
}

static bool check_target(const struct fault_spec *spec, const struct meter_config *config,
                         struct error *error)
{
    const struct fault_info *info = &fault_table[spec->kind];
    const struct fault_target *target = &spec->target;
    unsigned services = info->services & services_of(config);
    bool can = model_is_can(config->model);

    if (target->service == SERVICE_HEARTBEAT && (info->services & ON(SERVICE_HEARTBEAT)) &&
        config->model->interface == INTERFACE_CANOPEN && config->profile != PROFILE_CIA301)
        return error_set(error, "a %s sends heartbeats only with 'profile = cia301'",
                         config->model->name);
    if (target->service == SERVICE_PDO && config->model->channels == 2 && target->has_index &&
        (target->index - 1) % METER_CHANNELS >= config->model->channels)
        return error_set(error, "a %s never sends TPDO %u: it has only channels a and b",
                         config->model->name, target->index);
    if (target->service == SERVICE_MODBUS && !can)
        return check_function(spec, config->model, error);
    if (target->has_id && config->model->interface == INTERFACE_CANOPEN)
        return check_id(spec, error);
    if (target->has_id ? can : target->service == SERVICE_NONE || (services & ON(target->service)))
        return true;

    struct buffer list = {0};
    for (size_t service = 0; service < SERVICE_COUNT; service++)
        if ((services & ON(service)) && fault_target_names[service])
            buffer_printf(&list, "%s%s", list.length ? ", " : "", fault_target_names[service]);
    if (can)
        buffer_add(&list, list.length ? ", id" : "id");
    error_set(error, "'%s' cannot apply to '%s' on a %s; its targets there are: %s", info->name,
              target->has_id ? "id" : fault_target_names[target->service], config->model->name,
              buffer_text(&list));
    buffer_free(&list);
    return false;
}

static bool check_whole_meter(const struct fault_spec *spec, struct error *error)
{
    const char *name = fault_table[spec->kind].name;
    if (spec->target.has_id || spec->target.service != SERVICE_NONE)
        return error_set(error, "'%s' is a fault of the whole meter; leave out 'on'", name);
    if (spec->kind != FAULT_BABBLE && (spec->after || spec->times || spec->chance < 1))
        return error_set(error, "'%s' counts no frames, so its only limit is 'for'", name);
    return true;
}

bool fault_check(const struct fault_spec *spec, const struct meter_config *config,
                 struct error *error)
{
    const struct fault_info *info = &fault_table[spec->kind];
    const struct model *model = config->model;
    if (!(info->interfaces & ON(model->interface)))
        return error_set(error, "'%s' cannot apply to a %s: it is a fault of %s meters", info->name,
                         model->name, interfaces_name(info->interfaces));

    size_t length = spec->kind == FAULT_LENGTH ? spec->number : spec->length;
    if (model_is_can(model) && length > CAN_MSG_DATA_MAX)
        return error_set(error, "a CAN frame holds 0 to 8 bytes, not %zu", length);
    if (spec->crc && model->interface != INTERFACE_MODBUS_RTU)
        return error_set(error, "the frames of a %s end in no Modbus CRC; leave out 'crc'",
                         model->name);
    if (spec->kind == FAULT_FORCE && spec->channel >= model->channels)
        return error_set(error, "a %s has only channels a and b", model->name);
    return info->services ? check_target(spec, config, error) : check_whole_meter(spec, error);
}

static bool function_matches(const struct fault_target *target, uint8_t code)
{
    const struct modbus_function *function = modbus_function_find(code);
    if (!function)
        return !target->only_reads && !target->only_writes && !target->has_table;
    return !(function->action == MODBUS_READ ? target->only_writes : target->only_reads) &&
           (!target->has_table || target->table == function->table);
}

/* An abort does not say which it ends. */
static bool transfer_matches(const struct fault_target *target, const struct event *event)
{
    unsigned command = sdo_command(&event->can);
    bool is_request = is_of_a_node(event->can.id, COB_SDO_REQUEST);
    if (target->only_reads)
        return is_request ? command == SDO_UPLOAD || command == SDO_UPLOAD_SEGMENT
                          : command == SDO_UPLOAD_REPLY || command == SDO_UPLOAD_SEGMENT_REPLY;
    if (target->only_writes)
        return is_request ? command == SDO_DOWNLOAD || command == SDO_DOWNLOAD_SEGMENT
                          : command == SDO_DOWNLOAD_REPLY || command == SDO_DOWNLOAD_SEGMENT_REPLY;
    return true;
}

bool fault_target_matches(const struct fault_target *target, const struct event *event)
{
    const struct tag *tag = &event->tag;
    if (target->has_id && event->medium != MEDIUM_CAN)
        return false;
    /* An SDO request also goes by the identifier of its reply. */
    if (target->has_id)
        return event->can.id == target->id ||
               (tag->service == SERVICE_SDO && is_of_a_node(event->can.id, COB_SDO_REQUEST) &&
                event->can.id - COB_SDO_REQUEST + COB_SDO_REPLY == target->id);
    if (target->service == SERVICE_NONE)
        return true;
    if (target->service != tag->service)
        return false;
    if (tag->service == SERVICE_MODBUS && !function_matches(target, tag->number))
        return false;
    if (tag->service == SERVICE_SDO && !transfer_matches(target, event))
        return false;
    if (!target->has_index)
        return true;
    if (tag->service == SERVICE_PDO)
        return tag->number == target->index;
    if (tag->service == SERVICE_MODBUS)
        return target->index >= tag->index && target->index - tag->index < tag->count;
    return tag->index == target->index && (!target->has_sub || tag->sub == target->sub);
}
