#include "sim/device/meter/meter.h"

#include <math.h>

#include "sim/device/meter/switches.h"

#define RELAY_CLOSE_TIME (6 * NS_PER_MS)
#define RELAY_OPEN_TIME (3 * NS_PER_MS)
/* The order to load the defaults is kept as the one saved entry, so that it outlasts the power. */
#define DEFAULTS_ORDER_INDEX 0x1011

_Static_assert(METER_CHANNELS == METERING_CHANNELS && ENERGY_COUNT == METERING_ENERGIES,
               "the meter shows what the core measures");

static enum metering_wiring core_wiring(const struct meter_config *config)
{
    static const enum metering_wiring by_switch[] = {
        [WIRING_SWITCH_DETECT] = METERING_DETECT,
        [WIRING_SWITCH_3P3W_2CT] = METERING_3P3W_2CT,
        [WIRING_SWITCH_3P3W_3CT] = METERING_3P3W_3CT,
        [WIRING_SWITCH_3P4W] = METERING_3P4W,
    };
    if (config->model->three_phase)
        return by_switch[switches_wiring(config)];
    return config->model->channels == 2 ? METERING_TWO_LOADS : METERING_FOUR_LOADS;
}

static uint16_t pulses_per_kwh(const struct meter *meter)
{
    return meter->config.model->family == FAMILY_213X ? meter->settings.meter_ratio : 0;
}

static struct metering_config core_config(const struct meter *meter)
{
    return (struct metering_config){
        .scale = meter_config_scale(&meter->config),
        .starting_v = METER_STARTING_V,
        .starting_a = meter_config_starting_a(&meter->config),
        .pt_ratio = meter->settings.pt_ratio,
        .ct_ratio = meter->settings.ct_ratio,
        .pulses_per_kwh = pulses_per_kwh(meter),
        .pulse_channel = meter->pulse_channel,
        .wiring = (uint8_t)core_wiring(&meter->config),
        .mains_hz = meter->mains == MAINS_60_HZ ? 60 : 50,
    };
}

static void configure_core(struct meter *meter)
{
    struct metering_config config = core_config(meter);
    metering_configure(&meter->core, &config);
}

/* The core learns these between updates, so taking them later would show how far it was fed. */
static void note_supply(struct meter *meter)
{
    meter->frequency_hz = metering_frequency_hz(&meter->core);
    meter->wiring = metering_wiring(&meter->core);
}

/* Reads the switches, and starts to measure afresh from `memory`. */
static void boot(struct meter *meter, const struct meter_memory *memory)
{
    const struct meter_config *config = &meter->config;
    meter->address = switches_address(config, &memory->settings);
    meter->software_addressed = switches_select_software_address(config);
    meter->bitrate = switches_bitrate(config, &memory->settings);
    meter->stop_bits = memory->settings.stop_code ? 2 : 1;
    meter->setup_mode = switches_select_setup_mode(config);
    meter->pulse_channel = switches_pulse_channel(config);
    meter->mains = memory->settings.mains;

    struct metering_config measuring = core_config(meter);
    metering_init(&meter->core, &measuring);
    note_supply(meter);
    meter->measured = (struct metering_readings){0};
    meter_set_memory(meter, memory);
}

void meter_init(struct meter *meter, const struct meter_config *config,
                const struct meter_memory *memory, struct meter_store store)
{
    *meter = (struct meter){.config = *config, .store = store};
    boot(meter, memory);
}

static struct meter_settings factory_settings(const struct meter *meter)
{
    struct meter_settings settings = meter_settings_default(meter->config.model);
    settings.software_address = meter->settings.software_address;
    return settings;
}

/* Nothing is saved here: until the next save, the order stands in the store for its result. */
static void load_ordered_defaults(struct meter *meter)
{
    if (meter->settings.saved_count == 0 || meter->settings.saved[0].index != DEFAULTS_ORDER_INDEX)
        return;
    meter->settings = factory_settings(meter);
    configure_core(meter);
}

void meter_power_on(struct meter *meter, time_ns now)
{
    load_ordered_defaults(meter);
    struct meter_memory memory = meter_memory(meter);
    boot(meter, &memory);
    meter->powered = true;
    meter_command_relays(meter, (uint8_t)meter->settings.relays_at_power_on, now);
}

void meter_power_off(struct meter *meter, time_ns now)
{
    meter_command_relays(meter, 0, now);
    meter->powered = false;
    meter->measured = (struct metering_readings){0};
    meter_show_readings(meter);
}

void meter_reload_settings(struct meter *meter)
{
    load_ordered_defaults(meter);
    if (meter->software_addressed)
        meter->address = (uint8_t)meter->settings.software_address;
}

static bool save(const struct meter *meter)
{
    return !meter->store.save || meter->store.save(meter->store.context);
}

bool meter_store_memory(struct meter *meter, const struct meter_settings *settings,
                        bool zero_energies)
{
    struct meter_memory before = meter_memory(meter);
    meter->settings = *settings;
    for (size_t channel = 0; zero_energies && channel < METER_CHANNELS; channel++)
        for (enum reading reading = READING_KWH; reading < READING_COUNT; reading++)
            meter_set_energy(meter, channel, reading, 0);
    if (!save(meter)) {
        meter_set_memory(meter, &before);
        return false;
    }
    configure_core(meter);
    return true;
}

bool meter_store_settings(struct meter *meter, const struct meter_settings *settings)
{
    return meter_store_memory(meter, settings, false);
}

bool meter_zero_energies(struct meter *meter)
{
    return meter_store_memory(meter, &meter->settings, true);
}

bool meter_restore_factory(struct meter *meter)
{
    struct meter_settings settings = factory_settings(meter);
    return meter_store_settings(meter, &settings);
}

bool meter_order_defaults(struct meter *meter)
{
    struct meter_settings settings = meter->settings;
    meter_settings_forget_saved(&settings);
    settings.saved[settings.saved_count++] = (struct saved_entry){DEFAULTS_ORDER_INDEX, 1, 1};
    return meter_store_settings(meter, &settings);
}

void meter_command_relays(struct meter *meter, uint8_t relays, time_ns now)
{
    if (!model_has_relays(meter->config.model))
        return;
    relays &= (1U << METER_RELAYS) - 1;
    meter->contacts_before = meter_relay_contacts(meter, now);
    for (unsigned relay = 0; relay < METER_RELAYS; relay++)
        if ((relays ^ meter->relays) >> relay & 1)
            meter->contacts_settle[relay] =
                now + (relays >> relay & 1 ? RELAY_CLOSE_TIME : RELAY_OPEN_TIME);
    meter->relays = relays;
}

uint8_t meter_relay_contacts(const struct meter *meter, time_ns now)
{
    unsigned contacts = 0;
    for (unsigned relay = 0; relay < METER_RELAYS; relay++) {
        bool settled = now >= meter->contacts_settle[relay];
        contacts |= (settled ? meter->relays : meter->contacts_before) & 1U << relay;
    }
    return (uint8_t)contacts;
}

unsigned meter_mains_hz(const struct meter *meter)
{
    if (meter->mains == MAINS_DETECT)
        return meter_frequency_hz(meter) < 55 ? 50 : 60;
    return meter->mains == MAINS_60_HZ ? 60 : 50;
}

static struct meter_memory memory_with(const struct meter *meter, const struct metering *core)
{
    struct meter_memory memory = {.settings = meter->settings};
    for (size_t channel = 0; channel < METER_CHANNELS; channel++)
        for (enum metering_energy kind = 0; kind < METERING_ENERGIES; kind++)
            memory.energy[channel][kind] = metering_energy(core, channel, kind);
    return memory;
}

struct meter_memory meter_memory(const struct meter *meter)
{
    return memory_with(meter, &meter->core);
}

struct meter_memory meter_memory_so_far(const struct meter *meter)
{
    struct metering core = meter->core;
    if (meter->powered)
        metering_finish(&core);
    return memory_with(meter, &core);
}

void meter_set_memory(struct meter *meter, const struct meter_memory *memory)
{
    meter->settings = memory->settings;
    configure_core(meter);
    for (size_t channel = 0; channel < meter->config.model->channels; channel++)
        for (enum metering_energy kind = 0; kind < METERING_ENERGIES; kind++)
            metering_set_energy(&meter->core, channel, kind, memory->energy[channel][kind]);
    meter_show_readings(meter);
}

void meter_set_energy(struct meter *meter, size_t channel, enum reading reading, double value)
{
    if (channel >= meter->config.model->channels)
        return;
    enum metering_energy kind = (enum metering_energy)(reading - READING_KWH);
    metering_set_energy(&meter->core, channel, kind, value);
    meter->readings[channel][reading] = metering_energy(&meter->core, channel, kind);
}

void meter_set_config(struct meter *meter, const struct meter_config *config)
{
    meter->config = *config;
    configure_core(meter);
}

void meter_feed(struct meter *meter, struct metering_block block)
{
    metering_feed(&meter->core, &block);
}

void meter_update(struct meter *meter)
{
    metering_update(&meter->core, &meter->measured);
    note_supply(meter);
    meter_show_readings(meter);
}

void meter_show_readings(struct meter *meter)
{
    for (size_t channel = 0; channel < METER_CHANNELS; channel++) {
        const struct metering_channel *measured = &meter->measured.channel[channel];
        double *shown = meter->readings[channel];
        shown[READING_V] = measured->v;
        shown[READING_I] = measured->i;
        shown[READING_KW] = measured->kw;
        shown[READING_KVAR] = measured->kvar;
        shown[READING_KVA] = measured->kva;
        shown[READING_PF] = measured->pf;
        for (enum metering_energy kind = 0; kind < METERING_ENERGIES; kind++)
            shown[READING_KWH + kind] = metering_energy(&meter->core, channel, kind);
    }
}

uint32_t meter_pulses(const struct meter *meter)
{
    return metering_pulses(&meter->core);
}

double meter_pulse_rate_hz(const struct meter *meter)
{
    double kw = meter->measured.channel[meter->pulse_channel].kw;
    return fabs(kw) * pulses_per_kwh(meter) / 3600;
}

double meter_frequency_hz(const struct meter *meter)
{
    return meter->frequency_hz;
}

enum metering_wiring meter_wiring(const struct meter *meter)
{
    return meter->wiring;
}
