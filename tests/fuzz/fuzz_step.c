/* Steps as `ctl` and the panel send them, a line each, to a meter that the first byte picks. */
#include <stdlib.h>
#include <string.h>

#include "sim/engine/steps/session.h"

#define EVENTS_A_STEP 100

static void on_done(void *context, enum step_outcome outcome, const char *output)
{
    (void)context;
    if (outcome != STEP_DONE && *output == '\0')
        abort();
}

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size)
{
    if (size == 0)
        return 0;
    const struct scenario_overrides overrides = {.model = models[data[0] % MODEL_COUNT].name};
    struct scenario *scenario = scenario_load(NULL, &overrides, NULL);
    struct error error;
    struct session *session =
        session_create(scenario, &(struct session_options){.clock_stopped = true}, &error);
    char *text = strndup((const char *)data + 1, size - 1);
    session_start(session);

    struct scheduler *scheduler = &session_world(session)->scheduler;
    for (char *rest = text, *line; (line = strsep(&rest, "\n"));) {
        session_submit(session, &(struct step_request){.text = line, .done = on_done});
        time_ns until = scheduler->now + 150 * NS_PER_MS;
        for (int i = 0; i < EVENTS_A_STEP && scheduler_step(scheduler, until); i++) {
        }
    }
    free(text);
    session_destroy(session);
    scenario_free(scenario);
    return 0;
}
