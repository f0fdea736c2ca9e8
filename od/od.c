#include "od/od.h"

#include <string.h>

#include "od/table.h"

#define TPDO_COB_ID_STEP 0x100U
#define MAPPED_BITS 32U
#define TABLE_END (od_table + od_table_rows)

static bool in_scope(const struct meter_config *config, const struct od_row *row)
{
    switch (row->scope) {
    case OD_ON_213X:
        return config->model->family == FAMILY_213X;
    case OD_ON_311X:
        return config->model->family == FAMILY_311X;
    case OD_IN_DOCUMENTED:
        return config->profile == PROFILE_DOCUMENTED;
    case OD_IN_CIA301:
        return config->profile == PROFILE_CIA301;
    default:
        return true;
    }
}

static unsigned last_index(const struct od_row *row)
{
    bool each_tpdo = row->run == OD_EACH_TPDO || row->run == OD_EACH_TPDO_MAPPED;
    return row->index + (each_tpdo ? OD_TPDO_COUNT - 1U : 0U);
}

static unsigned last_sub(const struct meter_config *config, const struct od_row *row)
{
    switch (row->run) {
    case OD_EACH_TPDO_MAPPED:
        return OD_TPDO_MAPPED_MAX;
    case OD_EACH_CHANNEL:
        return config->model->channels;
    case OD_EACH_ERROR:
        return OD_ERROR_HISTORY_MAX;
    default:
        return row->sub;
    }
}

static unsigned highest_sub(const struct meter_config *config, const struct od_row *first)
{
    unsigned highest = 0;
    for (const struct od_row *row = first; row < TABLE_END && row->index == first->index; row++)
        if (in_scope(config, row))
            highest = last_sub(config, row);
    return highest;
}

/* The word of a mapping object that names a TPDO's reading, or 0 for none. */
static uint32_t mapping_word(const struct meter_config *config, unsigned tpdo, unsigned position)
{
    unsigned channel = tpdo % METER_CHANNELS;
    uint32_t index = od_tpdo_groups[tpdo / METER_CHANNELS][position];
    if (index == 0 || channel >= config->model->channels)
        return 0;
    return index << 16 | (channel + 1) << 8 | MAPPED_BITS;
}

static unsigned mapped_count(const struct meter_config *config, unsigned tpdo)
{
    unsigned count = 0;
    while (count < OD_TPDO_MAPPED_MAX && mapping_word(config, tpdo, count) != 0)
        count++;
    return count;
}

/* Only the first group has predefined identifiers. */
static bool starts_valid(const struct meter_config *config, unsigned tpdo)
{
    return tpdo < config->model->channels;
}

static uint32_t initial_of(const struct meter_config *config, const struct od_entry *entry)
{
    switch (entry->field) {
    case OD_HIGHEST_SUB:
        return highest_sub(config, entry->row);
    case OD_DEVICE_TYPE:
        return config->device_type;
    case OD_VENDOR_ID:
        return config->vendor_id;
    case OD_PRODUCT_CODE:
        return config->product_code;
    case OD_REVISION_NUMBER:
        return config->revision_number;
    case OD_SERIAL_NUMBER:
        return config->serial_number;
    case OD_TPDO_MAPPED_COUNT:
        return mapped_count(config, entry->tpdo);
    case OD_TPDO_MAPPED:
        return mapping_word(config, entry->tpdo, entry->sub - 1U);
    case OD_TPDO_COB_ID:
        return starts_valid(config, entry->tpdo) ? COB_TPDO_1 + TPDO_COB_ID_STEP * entry->tpdo
                                                 : OD_COB_ID_INVALID;
    case OD_SOFTWARE_NODE_ID:
        return meter_settings_default(config->model).software_address;
    case OD_METER_RATIO:
        return meter_settings_default(config->model).meter_ratio;
    case OD_PT_RATIO:
        return meter_settings_default(config->model).pt_ratio;
    case OD_CT_RATIO:
        return meter_settings_default(config->model).ct_ratio;
    case OD_MAINS:
        return meter_settings_default(config->model).mains;
    default:
        return entry->row->initial;
    }
}

static const char *text_of(const struct meter_config *config, enum od_field field)
{
    switch (field) {
    case OD_DEVICE_NAME:
        return config->device_name;
    case OD_HARDWARE_VERSION:
        return config->hardware_version;
    case OD_SOFTWARE_VERSION:
        return config->software_version;
    default:
        return NULL;
    }
}

static size_t number_size(enum od_type type)
{
    if (type == OD_U8)
        return 1;
    return type == OD_U16 ? 2 : 4;
}

/* Fills in an entry whose place and rows are set. */
static void resolve(const struct meter_config *config, struct od_entry *entry)
{
    const struct od_row *row = entry->row;
    entry->type = row->type;
    entry->access = row->access;
    entry->field = row->field;
    entry->low = row->low;
    entry->high = row->high;
    entry->reading = row->reading;
    entry->tpdo = (uint8_t)(entry->index - row->index);
    entry->channel = (uint8_t)(entry->sub - row->sub);
    entry->text = text_of(config, row->field);
    entry->size = entry->text ? strlen(entry->text) : number_size(row->type);
    entry->initial = initial_of(config, entry);
    entry->adds_node_id =
        row->field == OD_TPDO_COB_ID ? starts_valid(config, entry->tpdo) : row->adds_node_id;
}

/* The first row that covers `index` or lies beyond it; the end of the table if there is none. */
static const struct od_row *first_row_from(unsigned index)
{
    size_t low = 0;
    size_t high = od_table_rows;
    while (low < high) {
        size_t middle = (low + high) / 2;
        if (last_index(&od_table[middle]) < index)
            low = middle + 1;
        else
            high = middle;
    }
    return &od_table[low];
}

enum od_result od_find(const struct meter_config *config, uint16_t index, uint8_t sub,
                       struct od_entry *entry)
{
    const struct od_row *first = NULL;
    for (const struct od_row *row = first_row_from(index); row < TABLE_END && row->index <= index;
         row++) {
        if (!in_scope(config, row))
            continue;
        if (!first)
            first = row;
        if (sub >= row->sub && sub <= last_sub(config, row)) {
            *entry = (struct od_entry){.index = index, .sub = sub, .row = row, .first_row = first};
            resolve(config, entry);
            return OD_FOUND;
        }
    }
    return first ? OD_NO_SUB : OD_NO_OBJECT;
}

bool od_next(const struct meter_config *config, struct od_entry *entry)
{
    unsigned highest = entry->first_row ? highest_sub(config, entry->first_row) : 0;
    for (unsigned sub = entry->sub + 1U; sub <= highest; sub++)
        if (od_find(config, entry->index, (uint8_t)sub, entry) == OD_FOUND)
            return true;

    for (const struct od_row *row = first_row_from(entry->index + 1U); row < TABLE_END; row++) {
        if (in_scope(config, row)) {
            uint16_t index = row->index > entry->index ? row->index : (uint16_t)(entry->index + 1);
            return od_find(config, index, 0, entry) == OD_FOUND;
        }
    }
    return false;
}

size_t od_tpdo_mapping(const struct meter_config *config, unsigned tpdo,
                       struct od_entry mapped[OD_TPDO_MAPPED_MAX])
{
    unsigned count = 0;
    for (; count < OD_TPDO_MAPPED_MAX; count++) {
        uint32_t word = mapping_word(config, tpdo, count);
        if (od_find(config, (uint16_t)(word >> 16), (uint8_t)(word >> 8), &mapped[count]) !=
            OD_FOUND)
            break;
    }
    return count;
}

size_t od_tpdo_payload(const struct meter_config *config, unsigned tpdo,
                       struct od_entry mapped[OD_TPDO_MAPPED_MAX])
{
    size_t count = od_tpdo_mapping(config, tpdo, mapped);
    if (config->swap_kvar_kva && count == 2 && mapped[0].reading == READING_KVAR) {
        struct od_entry kvar = mapped[0];
        mapped[0] = mapped[1];
        mapped[1] = kvar;
    }
    return count;
}
