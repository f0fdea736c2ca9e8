#include "sim/host/state/state.h"

#include <stdio.h>
#include <stdlib.h>
#include <string.h>

#include "sim/device/meter/switches.h"
#include "sim/host/os/thread.h"
#include "sim/host/state/state_folder.h"

/* Half of the second of energy that may be lost; the other half is the disk's. */
#define SAVE_PERIOD_S 0.5

struct state {
    struct loop *loop;
    struct state_folder folder;
    ev_timer period;
    bool started, has_thread;
    int reported_failure;
    pthread_t thread;
    struct state_record *of_device[WORLD_DEVICES_MAX];
    struct state_records records; /* the thread's while `writing`, and otherwise the loop's */

    pthread_mutex_t lock; /* over the rest */
    pthread_cond_t changed;
    bool writing, closing;
    int failure; /* of the last write */
};

static void *write_when_asked(void *context)
{
    struct state *state = context;
    pthread_mutex_lock(&state->lock);
    while (!state->closing) {
        if (!state->writing) {
            pthread_cond_wait(&state->changed, &state->lock);
            continue;
        }
        pthread_mutex_unlock(&state->lock);
        int failure = state_folder_write(&state->folder, &state->records);
        pthread_mutex_lock(&state->lock);
        state->failure = failure;
        state->writing = false;
        pthread_cond_broadcast(&state->changed);
    }
    pthread_mutex_unlock(&state->lock);
    return NULL;
}

static void signal_thread(struct state *state, bool *flag)
{
    pthread_mutex_lock(&state->lock);
    *flag = true;
    pthread_cond_broadcast(&state->changed);
    pthread_mutex_unlock(&state->lock);
}

/* Once it is, `records` and `failure` are the caller's. */
static bool thread_is_idle(struct state *state, bool wait)
{
    pthread_mutex_lock(&state->lock);
    while (wait && state->writing)
        pthread_cond_wait(&state->changed, &state->lock);
    bool idle = !state->writing;
    pthread_mutex_unlock(&state->lock);
    return idle;
}

/* With the energy of the unfinished second, unless the counters have just been set to zero. */
static struct meter_memory memory_of(struct device *device, bool for_setting)
{
    device_feed_to_present(device);
    struct meter_memory shown = meter_memory(&device->meter);
    bool zeroed = for_setting;
    for (size_t channel = 0; channel < METER_CHANNELS; channel++)
        for (size_t kind = 0; kind < ENERGY_COUNT; kind++)
            zeroed = zeroed && shown.energy[channel][kind] == 0;
    return zeroed ? shown : meter_memory_so_far(&device->meter);
}

/* Such an address must not win over the node that a later run asks for. */
static bool lacks_address(const struct meter *meter)
{
    return !switches_select_software_address(&meter->config) &&
           meter->settings.software_address ==
               meter_settings_default(meter->config.model).software_address;
}

/* Has the thread write the meters' memory, unless the file holds just that. */
static void begin_save(struct state *state, bool for_setting)
{
    struct world *world = state->loop->world;
    bool differs = !state->started || state->failure;
    for (size_t i = 0; i < world->device_count; i++) {
        struct state_record *kept = state->of_device[i];
        struct meter_memory memory = memory_of(world->devices[i], for_setting);
        bool lacks = lacks_address(&world->devices[i]->meter);
        /* NOLINTNEXTLINE(*-memory-comparison,cert-*): unequal padding costs only a write */
        differs = differs || memcmp(&memory, &kept->memory, sizeof memory) != 0;
        differs = differs || lacks != kept->lacks_address;
        memcpy(&kept->memory, &memory, sizeof memory);
        kept->lacks_address = lacks;
    }
    if (differs)
        signal_thread(state, &state->writing);
}

static bool check_last_write(const struct state *state, struct error *error)
{
    return !state->failure ||
           error_set(error, "%s: cannot save the state: %s; the last good one is kept",
                     state->folder.file, strerror(state->failure));
}

static bool save_and_wait(struct state *state, bool for_setting, struct error *error)
{
    thread_is_idle(state, true);
    begin_save(state, for_setting);
    thread_is_idle(state, true);
    return check_last_write(state, error);
}

static bool on_stored_setting(void *context)
{
    struct state *state = context;
    struct error error;
    if (!state->started || save_and_wait(state, true, &error))
        return true;
    state->reported_failure = state->failure;
    reporter_say(&state->loop->reporter, "%s, and a setting was refused", error.text);
    return false;
}

static void on_period(struct ev_loop *ev, ev_timer *period, int events)
{
    (void)ev;
    (void)events;
    struct state *state = period->data;
    loop_catch_up(state->loop);
    if (!thread_is_idle(state, false))
        return;
    if (state->failure != state->reported_failure) {
        struct error error;
        if (check_last_write(state, &error))
            error_set(&error, "%s: the state is being saved again", state->folder.file);
        reporter_say(&state->loop->reporter, "%s", error.text);
        state->reported_failure = state->failure;
    }
    begin_save(state, false);
}

static struct state_record *add_record(struct state *state, const struct device *device)
{
    struct state_records *records = &state->records;
    for (size_t i = 0; i < records->count; i++)
        if (strcasecmp(records->items[i].name, device->name) == 0)
            reporter_say(&state->loop->reporter,
                         "%s: '%s' was a %s; that state is kept, and the %s starts afresh",
                         state->folder.file, device->name, records->items[i].model->name,
                         device->meter.config.model->name);
    struct state_record *record = &records->items[records->count++];
    *record = (struct state_record){.model = device->meter.config.model};
    snprintf(record->name, sizeof record->name, "%s", device->name);
    return record;
}

/* A master that looks for the meter where the options put it would find nothing, so say so. */
static void restore_one(const struct state *state, struct device *device,
                        const struct state_record *record)
{
    const struct meter_config *config = &device->meter.config;
    const struct meter_settings asked = device->meter.settings;
    struct meter_memory memory = record->memory;
    if (record->lacks_address)
        memory.settings.software_address = asked.software_address;
    device_restore(device, &memory);

    const struct {
        const char *name;
        uint32_t asked, stored;
    } keys[] = {
        {"node", switches_address(config, &asked), switches_address(config, &memory.settings)},
        {"bitrate", switches_bitrate(config, &asked), switches_bitrate(config, &memory.settings)}};
    for (size_t i = 0; i < COUNT_OF(keys); i++)
        if (keys[i].stored != keys[i].asked)
            reporter_say(&state->loop->reporter, "%s: %s has stored %s %u, which wins over %u",
                         state->folder.file, device->name, keys[i].name, keys[i].stored,
                         keys[i].asked);
}

static bool restore(struct state *state, struct error *error)
{
    struct world *world = state->loop->world;
    struct state_records *records = &state->records;
    struct state_record *items =
        reallocarray(records->items, records->count + world->device_count, sizeof *items);
    if (!items)
        return error_set(error, "out of memory");
    records->items = items;

    for (size_t i = 0; i < world->device_count; i++) {
        struct device *device = world->devices[i];
        struct state_record *record =
            state_records_find(records, device->name, device->meter.config.model);
        if (record)
            restore_one(state, device, record);
        state->of_device[i] = record ? record : add_record(state, device);
    }
    return records->count <= STATE_METERS_MAX ||
           error_set(error, "%s: a state file holds %d meters at most; name another folder",
                     state->folder.file, STATE_METERS_MAX);
}

struct state *state_open(struct loop *loop, const char *path, struct error *error)
{
    struct state *state = malloc(sizeof *state);
    if (!state) {
        error_set(error, "out of memory");
        return NULL;
    }
    *state = (struct state){
        .loop = loop, .lock = PTHREAD_MUTEX_INITIALIZER, .changed = PTHREAD_COND_INITIALIZER};
    ev_timer_init(&state->period, on_period, SAVE_PERIOD_S, SAVE_PERIOD_S);
    state->period.data = state;
    if (!state_folder_open(&state->folder, path, error) ||
        !state_folder_read(&state->folder, &state->records, error) || !restore(state, error)) {
        state_close(state, error);
        return NULL;
    }
    loop->world->store = (struct meter_store){.save = on_stored_setting, .context = state};
    return state;
}

bool state_start(struct state *state, struct error *error)
{
    state->has_thread = thread_start(&state->thread, write_when_asked, state);
    if (!state->has_thread)
        return error_set(error, "cannot start the thread that saves the state");
    state->started = save_and_wait(state, false, error);
    ev_timer_start(state->loop->ev, &state->period);
    return state->started;
}

bool state_close(struct state *state, struct error *error)
{
    bool saved = !state->started || save_and_wait(state, false, error);
    if (state->has_thread) {
        signal_thread(state, &state->closing);
        pthread_join(state->thread, NULL);
    }
    state->loop->world->store = (struct meter_store){0};
    ev_timer_stop(state->loop->ev, &state->period);
    state_folder_close(&state->folder);
    free(state->records.items);
    free(state);
    return saved;
}
