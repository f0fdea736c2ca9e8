#include "sim/engine/scenario/mistakes.h"

#include <stdarg.h>
#include <stdio.h>
#include <stdlib.h>

static void list(struct mistakes *mistakes, size_t line, bool placed, const char *text)
{
    if (mistakes->listed == MISTAKES_LISTED_MAX)
        return;
    struct buffer whole = {0};
    if (!placed && line > 0)
        buffer_printf(&whole, "%s:%zu: ", mistakes->path, line);
    buffer_add(&whole, text);
    mistakes->list[mistakes->listed] = (struct mistake){line, mistakes->listed, whole.data};
    mistakes->listed++;
}

void mistakes_add(struct mistakes *mistakes, size_t line, const char *format, ...)
{
    struct error error;
    va_list arguments;
    va_start(arguments, format);
    vsnprintf(error.text, sizeof error.text, format, arguments);
    va_end(arguments);
    mistakes->count++;
    list(mistakes, line, false, error.text);
}

void mistakes_add_placed(struct mistakes *mistakes, size_t line, const char *text)
{
    mistakes->count++;
    list(mistakes, line, true, text);
}

static void on_warning(void *context, const char *text)
{
    struct mistakes *mistakes = context;
    list(mistakes, mistakes->warning_line, false, text);
}

static void on_progress(void *context, const char *what, double fraction)
{
    reporter_progress(((struct mistakes *)context)->out, what, fraction);
}

struct reporter mistakes_warnings(struct mistakes *mistakes, size_t line)
{
    mistakes->warning_line = line;
    return (struct reporter){on_warning, on_progress, mistakes};
}

static int compare(const void *left, const void *right)
{
    const struct mistake *a = left;
    const struct mistake *b = right;
    if (a->line != b->line)
        return a->line < b->line ? -1 : 1;
    return a->order < b->order ? -1 : 1;
}

void mistakes_tell(struct mistakes *mistakes)
{
    qsort(mistakes->list, mistakes->listed, sizeof mistakes->list[0], compare);
    for (size_t i = 0; i < mistakes->listed; i++) {
        const char *text = mistakes->list[i].text;
        reporter_say(mistakes->out, "%s", text ? text : "out of memory");
        free(mistakes->list[i].text);
    }
    if (mistakes->count > mistakes->listed)
        reporter_say(mistakes->out, "%s: and %zu more mistakes", mistakes->path,
                     mistakes->count - mistakes->listed);
    mistakes->listed = 0;
}
