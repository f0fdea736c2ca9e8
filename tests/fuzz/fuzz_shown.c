/* The first line is a template, and the rest is what a master prints around a short exchange. */
#include <stdlib.h>
#include <string.h>

#include "sim/engine/steps/session.h"

static const char scenario_text[] = "[meter main]\n[meter line]\nmodel = PM-3114\n[timeline]\n"
                                    "0s = sdo main read 3202:1\n"
                                    "+0s = failing sdo main read 1234\n"
                                    "+0s = modbus line read input 1200 count 68\n"
                                    "+0s = watch output \"a*b\" at most 3 alike per 1s\n"
                                    "+0s = expect shown all again within 1s\n";

static void play(const struct scenario *scenario, const uint8_t *output, size_t size)
{
    struct error error;
    struct session *session =
        session_create(scenario, &(struct session_options){.hears_output = true}, &error);
    session_start(session);
    scheduler_advance(&session_world(session)->scheduler, 0);
    session_hear_output(session, output, size);
    session_hear_output(session, NULL, 0);
    session_finish(session);
    struct buffer text = {0};
    session_report(session, &text);
    session_save(session, &text);
    buffer_free(&text);
    session_destroy(session);
}

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size);

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size)
{
    const uint8_t *newline = memchr(data, '\n', size);
    if (!newline)
        return 0;
    size_t length = (size_t)(newline - data);
    char *template = strndup((const char *)data, length);
    const char *shows[] = {template};
    struct scenario *scenario = scenario_load_text(
        "fuzz", scenario_text, &(struct scenario_overrides){.shows = shows, .show_count = 1}, NULL);
    if (scenario)
        play(scenario, newline, size - length);
    scenario_free(scenario);
    free(template);
    return 0;
}
