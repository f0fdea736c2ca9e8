/* The communication parameters: where they are kept, what they take, and how they are saved. */
#include "sim/device/canopen/node.h"

/* NULL if the entry is not a communication parameter. */
static const uint32_t *slot_of(const struct canopen *node, const struct od_entry *entry)
{
    const struct tpdo *tpdo = &node->tpdos[entry->tpdo];
    switch (entry->field) {
    case OD_SYNC_COB_ID:
        return &node->sync_cob_id;
    case OD_GUARD_TIME:
        return &node->control.guard_ms;
    case OD_LIFE_TIME_FACTOR:
        return &node->control.life_factor;
    case OD_HEARTBEAT_TIME:
        return &node->control.heartbeat_ms;
    case OD_EMCY_COB_ID:
        return &node->emcy.cob_id;
    case OD_EMCY_INHIBIT_TIME:
        return &node->emcy.inhibit_100us;
    case OD_TPDO_COB_ID:
        return &tpdo->cob_id;
    case OD_TPDO_TYPE:
        return &tpdo->type;
    case OD_TPDO_INHIBIT_TIME:
        return &tpdo->inhibit_100us;
    case OD_TPDO_EVENT_TIMER:
        return &tpdo->event_ms;
    default:
        return NULL;
    }
}

bool parameter_get(const struct canopen *node, const struct od_entry *entry, uint32_t *value)
{
    const uint32_t *slot = slot_of(node, entry);
    if (slot)
        *value = *slot;
    return slot != NULL;
}

/* Does nothing to an entry that is not a communication parameter. */
static void set(struct canopen *node, const struct od_entry *entry, uint32_t value)
{
    uint32_t *slot = (uint32_t *)slot_of(node, entry);
    if (slot)
        *slot = value;
}

static bool is_plain_cob_id(uint32_t value)
{
    return !(value & ~(OD_COB_ID_INVALID | CAN_MSG_STANDARD_ID_MAX));
}

/* Whether the entry can ever hold the value. */
static bool allows_value(const struct canopen *node, const struct od_entry *entry, uint32_t value)
{
    if (entry->size < sizeof value && value >> (8 * entry->size) != 0)
        return false;
    switch (entry->field) {
    case OD_SYNC_COB_ID: /* bit 30 would make the meter the producer, and bit 31 means nothing */
        return is_plain_cob_id(value) && cob_is_free_for_sync_or_emcy(node, value);
    case OD_EMCY_COB_ID:
        return is_plain_cob_id(value) &&
               (!cob_is_valid(value) || cob_is_free_for_sync_or_emcy(node, value));
    case OD_TPDO_COB_ID:
        return tpdo_allows_cob_id(node, entry->tpdo, value);
    case OD_TPDO_TYPE:
        return tpdo_allows_type(node, value);
    default:
        return true;
    }
}

/* Whether it can get there from where it is now. */
static bool allows_change(const struct canopen *node, const struct od_entry *entry, uint32_t value)
{
    const struct tpdo *tpdo = &node->tpdos[entry->tpdo];
    switch (entry->field) {
    case OD_TPDO_COB_ID:
        return !cob_is_valid(tpdo->cob_id) || !cob_is_valid(value) ||
               cob_identifier(value) == cob_identifier(tpdo->cob_id);
    case OD_TPDO_INHIBIT_TIME:
        return !node_is_cia301(node) || !cob_is_valid(tpdo->cob_id) || value == tpdo->inhibit_100us;
    default:
        return true;
    }
}

/* Tells the service whose parameter has been written. */
static void notify(struct canopen *node, const struct od_entry *entry, uint32_t before, time_ns now)
{
    struct tpdo *tpdo = &node->tpdos[entry->tpdo];
    switch (entry->field) {
    case OD_SYNC_COB_ID:
        node->filter_version++;
        break;
    case OD_GUARD_TIME:
    case OD_LIFE_TIME_FACTOR:
        error_control_life_time_changed(node, now);
        break;
    case OD_HEARTBEAT_TIME:
        error_control_heartbeat_changed(node, now);
        break;
    case OD_EMCY_COB_ID:
        if (!cob_is_valid(node->emcy.cob_id))
            emcy_drop_waiting(node);
        break;
    case OD_TPDO_COB_ID:
        if (cob_is_valid(before) != cob_is_valid(tpdo->cob_id)) {
            node->filter_version++;
            tpdo_restart(node, tpdo, now);
        }
        break;
    case OD_TPDO_TYPE:
        if (before != tpdo->type)
            tpdo_restart(node, tpdo, now);
        break;
    case OD_TPDO_EVENT_TIMER:
        tpdo_restart_timer(node, tpdo, now);
        break;
    default:
        break;
    }
}

enum sdo_abort parameter_write(struct canopen *node, const struct od_entry *entry, uint32_t value,
                               time_ns now)
{
    uint32_t before;
    if (!parameter_get(node, entry, &before))
        return SDO_ABORT_READ_ONLY;
    if (!allows_value(node, entry, value) || !allows_change(node, entry, value))
        return SDO_ABORT_VALUE;
    set(node, entry, value);
    notify(node, entry, before, now);
    return SDO_OK;
}

void parameters_load(struct canopen *node)
{
    const struct meter_config *config = &node->meter->config;
    for (struct od_entry entry = {0}; od_next(config, &entry);)
        set(node, &entry, od_initial(&entry, node->id));

    /* They may have been saved under another profile, so each must still be allowed. */
    const struct meter_settings *settings = &node->meter->settings;
    for (size_t i = 0; i < settings->saved_count; i++) {
        const struct saved_entry *saved = &settings->saved[i];
        struct od_entry entry;
        if (od_find(config, saved->index, saved->sub, &entry) == OD_FOUND &&
            allows_value(node, &entry, saved->value))
            set(node, &entry, saved->value);
    }
}

_Static_assert(METER_SAVED_ENTRIES_MAX >=
                   OD_TPDO_COB_ID - OD_SYNC_COB_ID +
                       (OD_TPDO_EVENT_TIMER - OD_TPDO_COB_ID + 1) * OD_TPDO_COUNT,
               "there must be room to save every communication parameter");

/* Defaults are left out, so that a predefined COB-ID goes on following the node-ID. */
bool parameters_save(struct canopen *node)
{
    struct meter_settings settings = node->meter->settings;
    meter_settings_forget_saved(&settings);
    for (struct od_entry entry = {0}; od_next(&node->meter->config, &entry);) {
        uint32_t value;
        if (parameter_get(node, &entry, &value) && value != od_initial(&entry, node->id))
            settings.saved[settings.saved_count++] =
                (struct saved_entry){entry.index, entry.sub, value};
    }
    return meter_store_settings(node->meter, &settings);
}
