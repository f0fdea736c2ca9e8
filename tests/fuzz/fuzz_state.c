/* A state file is refused by name, or else it can be written, read again and given to a meter. */
#include <stdlib.h>
#include <string.h>

#include "sim/engine/steps/session.h"
#include "sim/host/state/state_file.h"

int LLVMFuzzerTestOneInput(const uint8_t *bytes, size_t count);

static void check_round_trip(const struct state_records *records)
{
    struct buffer first = {0};
    struct buffer second = {0};
    struct state_records again;
    struct error error;
    state_file_format(records, &first);
    if (!state_file_parse("state.json", &first, &again, &error))
        abort();
    state_file_format(&again, &second);
    if (strcmp(buffer_text(&first), buffer_text(&second)) != 0)
        abort();
    free(again.items);
    buffer_free(&first);
    buffer_free(&second);
}

static void run_a_meter(const struct state_record *record)
{
    struct error error;
    const struct scenario_overrides overrides = {.model = record->model->name};
    struct scenario *scenario = scenario_load(NULL, &overrides, NULL);
    struct session *session = session_create(scenario, &(struct session_options){0}, &error);
    struct world *world = session_world(session);
    device_restore(world->devices[0], &record->memory);
    session_start(session);

    /* Saved communication settings come into play once the node is started and sees a SYNC. */
    struct can_port master = {0};
    can_bus_attach(world->can, &master);
    can_bus_inject(world->can, &master, &(struct can_msg){.length = 2, .data = {1}});
    can_bus_inject(world->can, &master, &(struct can_msg){.id = 0x80});
    scheduler_advance(&world->scheduler, 20 * NS_PER_MS);
    can_bus_detach(world->can, &master);
    session_destroy(session);
    scenario_free(scenario);
}

int LLVMFuzzerTestOneInput(const uint8_t *bytes, size_t count)
{
    struct buffer text = {0};
    struct state_records records;
    struct error error;
    buffer_append(&text, bytes, count);
    if (state_file_parse("state.json", &text, &records, &error)) {
        check_round_trip(&records);
        if (records.count > 0)
            run_a_meter(records.items);
        free(records.items);
    } else if (strstr(error.text, "state.json:") != error.text) {
        abort();
    }
    buffer_free(&text);
    return 0;
}
