/* A scenario file: it is read and, if it is good, played for a moment. */
#include <stdio.h>
#include <stdlib.h>
#include <sys/mman.h>
#include <unistd.h>

#include "sim/engine/steps/session.h"

#define METERS_PLAYED_MAX 4
#define EVENTS_MAX 2000

static void play(struct scenario *scenario)
{
    struct error error;
    struct session *session = session_create(scenario, &(struct session_options){0}, &error);
    if (!session)
        return;
    session_start(session);
    struct scheduler *scheduler = &session_world(session)->scheduler;
    for (int i = 0; i < EVENTS_MAX && !session_timeline_done(session); i++)
        if (!scheduler_step(scheduler, 3 * NS_PER_S))
            break;
    session_finish(session);

    struct buffer text = {0};
    session_report(session, &text);
    session_save(session, &text);
    buffer_free(&text);
    session_destroy(session);
}

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size)
{
    int file = memfd_create("scenario", 0);
    if (file < 0 || write(file, data, size) != (ssize_t)size)
        abort();
    char path[32];
    snprintf(path, sizeof path, "/dev/fd/%d", file);
    struct scenario *scenario = scenario_load(path, NULL, NULL);
    close(file);
    if (scenario && scenario->meter_count <= METERS_PLAYED_MAX)
        play(scenario);
    scenario_free(scenario);
    return 0;
}
