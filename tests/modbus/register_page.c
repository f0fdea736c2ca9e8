/* Prints docs/modbus-registers.md from the tables that the server uses. */
#include <stdio.h>

#include "sim/device/modbus/map.h"

static void print_functions(const struct model *model)
{
    static const char *const actions[] = {"read", "write one", "write several"};
    puts("| Function | Does | Table | At most |\n|---|---|---|---|");
    for (size_t i = 0; i < MODBUS_FUNCTION_COUNT; i++) {
        const struct modbus_function *function = &modbus_functions[i];
        if (modbus_model_in(model, function->families))
            printf("| %02Xh | %s | %s | %u |\n", function->code, actions[function->action],
                   modbus_table_names[function->table], function->count_max);
    }
}

static void add_range(const struct modbus_item *item, const struct model *model, struct buffer *row)
{
    const struct modbus_point *point = item->point;
    if (item->table == MODBUS_INPUTS) {
        buffer_add(row, "read-only");
    } else if (point->role == ROLE_MAINS_SETTING) {
        buffer_add(row, "one of three codes");
    } else {
        modbus_item_format(item, model, (const uint16_t[2]){point->least}, row);
        if (point->most != point->least) {
            buffer_add(row, " to ");
            modbus_item_format(item, model, (const uint16_t[2]){point->most}, row);
        }
    }
}

static void print_points(const struct meter *meter, struct buffer *row)
{
    const struct model *model = meter->config.model;
    puts("\n| Table | Address | Name | Takes | From the factory | Meaning |\n"
         "|---|---|---|---|---|---|");
    for (struct modbus_item item = {0}; modbus_map_next(model, &item);) {
        if (!item.point)
            continue;
        buffer_clear(row);
        add_range(&item, model, row);
        buffer_add(row, " | ");
        modbus_item_show(&item, meter, row);
        printf("| %s | %04Xh (%u) | %s | %s | %s |\n", modbus_table_names[item.table], item.address,
               item.address, item.point->name, buffer_text(row), item.point->meaning);
    }
}

/* A row for a reading of channel a, with its addresses in all the channels. */
static void print_reading(const struct model *model, const struct modbus_item *first,
                          struct buffer *row)
{
    if (first->reading == 0)
        printf("\n| Input registers from %04Xh | a | b | c | d | Format |\n"
               "|---|---|---|---|---|---|\n",
               first->address);
    printf("| %s |", reading_names[first->reading]);
    struct modbus_item item = *first;
    do {
        if (item.reading == first->reading)
            printf(" %04Xh (%u) |", item.address, item.address);
    } while (modbus_map_next(model, &item) && item.block == first->block);
    buffer_clear(row);
    modbus_item_type(first, model, row);
    printf(" %s |\n", buffer_text(row));
}

static void print_family(const char *title, const char *example)
{
    const struct model *model = model_find(example, &(struct error){0});
    struct meter_config config = meter_config_default(model);
    struct meter_memory memory = {.settings = meter_settings_default(model)};
    struct meter meter;
    meter_init(&meter, &config, &memory, (struct meter_store){0});
    meter_power_on(&meter, 0);

    struct buffer row = {0};
    printf("\n## %s\n\n", title);
    print_functions(model);
    print_points(&meter, &row);
    for (struct modbus_item item = {0}; modbus_map_next(model, &item);)
        if (item.block && item.channel == 0)
            print_reading(model, &item, &row);
    buffer_free(&row);
}

int main(void)
{
    puts(
        "# Modbus registers\n\n"
        "<!-- Generated: build/tests/modbus_register_page > docs/modbus-registers.md -->\n\n"
        "Addresses are those on the wire, from 0, in hexadecimal and then in decimal. Floats are\n"
        "IEEE 754, in V, A, kW, kvar, kVA, kWh, kvarh and kVAh. On a PM-2133, channel d holds the\n"
        "means and totals; on a PM-3112, c and d read 0. [modbus.md](modbus.md) has the protocol.");
    print_family("PM-2133, PM-2134 and their -MTCP models", "PM-2133");
    print_family("PM-3112, PM-3114 and their -MTCP models", "PM-3114");
    return 0;
}
