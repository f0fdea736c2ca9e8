#include "sim/host/panel/replay.h"

#include <assert.h>

#include "sim/host/panel/json.h"

/*
 * A replay may find the master at another point of its cycle, so it must go on past the moment of
 * the crash. A watch fails if the run ends before it does, and this one asks for nothing more: a
 * master that only listens is right too.
 */
#define SURVIVAL_STEP "watch request all at most 1000000000 for 10s"

void replay_write(const struct replay *replay, struct buffer *out)
{
    session_save(replay->session, out);
    if (replay->crash_status == 0)
        return;
    buffer_printf(out, "# Here the master ended, with status %d. It has to outlive this watch.\n",
                  replay->crash_status);
    format_duration(out, world_now(session_world(replay->session)));
    buffer_add(out, " = " SURVIVAL_STEP "\n");
}

static size_t find_changed_line(const char *before, const char *after)
{
    size_t line = 0;
    for (size_t i = 0; before[i] == after[i]; i++) {
        if (before[i] == '\0')
            return SIZE_MAX;
        if (before[i] == '\n')
            line = i + 1;
    }
    return line;
}

size_t replay_update(struct replay *replay)
{
    struct buffer text = {0};
    replay_write(replay, &text);
    if (text.failed) {
        buffer_free(&text);
        return SIZE_MAX;
    }
    size_t changed = find_changed_line(buffer_text(&replay->text), buffer_text(&text));
    buffer_free(&replay->text);
    replay->text = text;
    return changed;
}

json_t *replay_from(const struct replay *replay, size_t offset)
{
    assert(offset <= replay->text.length);
    const char *text = buffer_text(&replay->text);
    json_int_t lines = 0;
    for (size_t i = 0; i < offset; i++)
        lines += text[i] == '\n';
    return json_pack("{sI so}", "keep", lines, "rest", json_text(text + offset));
}

void replay_free(struct replay *replay)
{
    buffer_free(&replay->text);
}
