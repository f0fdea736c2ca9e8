#include "sim/engine/faults/fault.h"

#include "od/od.h"

#define ON(n) (1U << (n))

#define CANOPEN ON(INTERFACE_CANOPEN)
#define CAN (CANOPEN | ON(INTERFACE_RAW_CAN))
#define MODBUS (ON(INTERFACE_MODBUS_RTU) | ON(INTERFACE_MODBUS_TCP))
#define RTU ON(INTERFACE_MODBUS_RTU)
#define TCP ON(INTERFACE_MODBUS_TCP)
#define ANY (CAN | MODBUS)

#define SDO ON(SERVICE_SDO)
#define GUARD ON(SERVICE_GUARD)
#define REGISTERS ON(SERVICE_MODBUS)
#define REPLIES (SDO | ON(SERVICE_RAW_CAN) | REGISTERS)
#define HEARD (REPLIES | GUARD | ON(SERVICE_PDO) | ON(SERVICE_NMT) | ON(SERVICE_SYNC))
#define SENT                                                                                       \
    (REPLIES | GUARD | ON(SERVICE_PDO) | ON(SERVICE_EMCY) | ON(SERVICE_HEARTBEAT) |                \
     ON(SERVICE_BOOTUP))

/* clang-format off */
const struct fault_info fault_table[FAULT_KIND_COUNT] = {
    [FAULT_DROP] = {"drop", "", "", "the frame is not sent", ANY, SENT},
    [FAULT_IGNORE] = {"ignore", "", "", "the request is not heard", ANY, HEARD},
    [FAULT_DELAY] = {"delay", "D [jitter D]", "400ms",
        "the frame is late by D, and by up to the jitter more", ANY, SENT},
    [FAULT_DUPLICATE] = {"duplicate", "", "", "the frame is sent twice", ANY, SENT},
    [FAULT_REORDER] = {"reorder", "", "",
        "the frame is held, and sent after the next one of its target", ANY, SENT},
    [FAULT_CORRUPT] = {"corrupt", "", "", "one to three bits are flipped", ANY, SENT},
    [FAULT_REPLACE] = {"replace", "BYTES", "DEADBEEF",
        "these bytes are sent instead; .. keeps a byte", ANY, SENT},
    [FAULT_LENGTH] = {"length", "N", "4", "the frame is cut to N bytes, or padded with 00", ANY, SENT},
    [FAULT_ABORT] = {"abort", "CODE", "06090011",
        "the request is refused with this SDO abort code", CANOPEN, SDO},
    [FAULT_NO_SIZE] = {"no-size", "", "", "an SDO upload indicates no size", CANOPEN, SDO},
    [FAULT_WRONG_SIZE] = {"wrong-size", "N", "4", "an SDO upload indicates N bytes", CANOPEN, SDO},
    [FAULT_WRONG_INDEX] = {"wrong-index", "", "",
        "an SDO reply names the index after the right one", CANOPEN, SDO},
    [FAULT_STALE] = {"stale", "", "", "the previous reply is sent instead", ANY, REPLIES},
    [FAULT_WRONG_TOGGLE] = {"wrong-toggle", "", "",
        "the toggle of an SDO segment or a guarding reply is inverted", CANOPEN, SDO | GUARD},
    [FAULT_WRONG_STATE] = {"wrong-state", "S", "stopped",
        "guarding and heartbeats report the NMT state S", CANOPEN, GUARD | ON(SERVICE_HEARTBEAT)},
    [FAULT_EXCEPTION] = {"exception", "N", "04",
        "the request is refused with this Modbus exception", MODBUS, REGISTERS},
    [FAULT_BAD_CRC] = {"bad-crc", "", "", "the reply's CRC is wrong", RTU, REGISTERS},
    [FAULT_WRONG_UNIT] = {"wrong-unit", "", "", "the reply names another address", MODBUS, REGISTERS},
    [FAULT_WRONG_TRANSACTION] = {"wrong-transaction", "", "",
        "the reply carries another transaction number", TCP, REGISTERS},
    [FAULT_SPLIT] = {"split", "N [D]", "3 50ms", "the reply pauses after byte N", MODBUS, REGISTERS},
    [FAULT_MERGE] = {"merge", "", "",
        "the reply is held, and written together with the next", MODBUS, REGISTERS},
    [FAULT_PREFIX] = {"prefix", "BYTES", "00", "noise comes before the reply", MODBUS, REGISTERS},
    [FAULT_SUFFIX] = {"suffix", "BYTES", "00", "noise comes after the reply", MODBUS, REGISTERS},
    [FAULT_ECHO] = {"echo", "", "", "the request is sent back before the reply", MODBUS, REGISTERS},
    [FAULT_DISCONNECT] = {"disconnect", "", "",
        "the TCP connection is reset in place of the reply", MODBUS, REGISTERS},
    [FAULT_REFUSE] = {"refuse", "", "", "new TCP connections are refused", MODBUS, REGISTERS},
    [FAULT_FREEZE] = {"freeze", "", "", "the readings stop changing", ANY, 0},
    [FAULT_FORCE] = {"force", "READING VALUE", "v.a nan",
        "the reading has this value, which may be nan or inf", ANY, 0},
    [FAULT_CLOCK] = {"clock", "P%", "10%",
        "the meter's clock runs fast, or slow if P is negative", ANY, 0},
    [FAULT_HANG] = {"hang", "", "", "the meter has power, and neither hears nor sends", ANY, 0},
    [FAULT_BUS_OFF] = {"bus-off", "", "",
        "the meter leaves the bus, and comes back with EMCY 8140h when the fault ends", CAN, 0},
    [FAULT_BABBLE] = {"babble", "FRAME every D", "081#0010010000000000 every 1ms",
        "the meter sends this frame over and over", CAN, 0},
};
/* clang-format on */

const char *const fault_target_names[SERVICE_COUNT] = {
    [SERVICE_NMT] = "nmt",
    [SERVICE_SYNC] = "sync",
    [SERVICE_EMCY] = "emcy",
    [SERVICE_PDO] = "pdo",
    [SERVICE_SDO] = "sdo",
    [SERVICE_GUARD] = "guard",
    [SERVICE_HEARTBEAT] = "heartbeat",
    [SERVICE_BOOTUP] = "bootup",
    [SERVICE_MODBUS] = "modbus",
};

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
    if (spec->kind == FAULT_FORCE && spec->channel >= model->channels)
        return error_set(error, "a %s has only channels a and b", model->name);
    return info->services ? check_target(spec, config, error) : check_whole_meter(spec, error);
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
    if (!target->has_index)
        return true;
    if (tag->service == SERVICE_PDO)
        return tag->number == target->index;
    if (tag->service == SERVICE_MODBUS)
        return target->index >= tag->index && target->index - tag->index < tag->count;
    return tag->index == target->index && (!target->has_sub || tag->sub == target->sub);
}
