#include "sim/cli/explore/finding_file.h"

#include <ctype.h>
#include <errno.h>
#include <stdlib.h>
#include <string.h>
#include <sys/stat.h>
#include <unistd.h>

#include "sim/host/os/paths.h"

#define COMMENT_WIDTH 96
#define NAMESAKES_MAX 10000

bool finding_folder_check(const char *folder, struct error *error)
{
    char path[PATH_MAX];
    struct stat status;
    snprintf(path, sizeof path, "%s%s", folder[0] == '/' ? "/" : "./", folder);
    while (stat(path, &status) != 0 && errno == ENOENT && strrchr(path, '/') != path)
        *strrchr(path, '/') = '\0';
    if (stat(path, &status) == 0 && !S_ISDIR(status.st_mode))
        errno = ENOTDIR;
    else if (access(path, W_OK | X_OK) == 0)
        return true;
    return error_set(error, "--out: cannot write in %s: %s; name another folder", folder,
                     strerror(errno));
}

void finding_title(const struct found *found, const struct subject *subject, struct buffer *out)
{
    buffer_clear(out);
    buffer_printf(out, "%s %s ", symptom_name(found->symptom),
                  found->run.plan.count > 0 ? "after" : "with");
    plan_describe(&found->run.plan, subject, out);
    if (!found->confirmed)
        buffer_add(out, " (unconfirmed)");
}

static void add_paragraph(struct buffer *out, const char *text)
{
    size_t column = 0;
    for (text += strspn(text, " "); *text; text += strspn(text, " \r\n")) {
        size_t length = strcspn(text, " \r\n");
        if (column > 0 && column + length >= COMMENT_WIDTH) {
            buffer_add(out, "\n");
            column = 0;
        }
        buffer_printf(out, "%s %.*s", column == 0 ? "#" : "", (int)length, text);
        column += length + 1;
        text += length;
    }
    buffer_add(out, "\n");
}

static void add_comment(const struct found *found, const struct subject *subject,
                        struct buffer *out)
{
    struct buffer text = {0};
    buffer_add(&text, "Found by `pmsim explore`. The master met ");
    plan_describe(&found->run.plan, subject, &text);
    buffer_printf(&text, ". It then failed: %s.", buffer_text(&found->run.result.reason));
    if (!found->confirmed)
        buffer_add(&text, " This is unconfirmed, and may not come again.");
    add_paragraph(out, buffer_text(&text));

    const char *interface = subject->options->values[OPTION_EMULATE_CAN][0];
    buffer_clear(&text);
    buffer_printf(&text, "It passes once the master is mended: pmsim test FILE%s%s -- COMMAND",
                  interface ? " --emulate-can " : "", interface ? interface : "");
    add_paragraph(out, buffer_text(&text));
    buffer_free(&text);
}

/* "wrong-value-drop-abort" */
static void make_stem(const struct found *found, const struct subject *subject, struct buffer *stem)
{
    buffer_add(stem, symptom_name(found->symptom));
    for (size_t i = 0; i < found->run.plan.count; i++)
        buffer_printf(stem, " %s", strike_trouble(&found->run.plan.strikes[i], subject)->name);
    for (size_t i = 0; i < stem->length; i++)
        stem->data[i] = (char)(stem->data[i] == ' ' ? '-' : tolower((unsigned char)stem->data[i]));
}

static FILE *create(const char *folder, const char *stem, struct buffer *path)
{
    FILE *file = NULL;
    errno = EEXIST;
    for (int number = 1; !file && errno == EEXIST && number < NAMESAKES_MAX; number++) {
        buffer_clear(path);
        buffer_printf(path, "%s%s%s", folder, folder[strlen(folder) - 1] == '/' ? "" : "/", stem);
        if (number > 1)
            buffer_printf(path, "-%d", number);
        buffer_add(path, ".ini");
        file = fopen(buffer_text(path), "wxe");
    }
    return file;
}

bool finding_file_write(struct found *found, const struct subject *subject, const char *folder,
                        size_t *lines_above, struct error *error)
{
    struct buffer text = {0};
    struct buffer stem = {0};
    add_comment(found, subject, &text);
    *lines_above = 0;
    for (size_t i = 0; i < text.length; i++)
        *lines_above += text.data[i] == '\n';
    plan_write(&found->run.plan, subject, buffer_text(&found->run.result.title), &text);
    make_stem(found, subject, &stem);

    FILE *file =
        paths_make_folders(folder) ? create(folder, buffer_text(&stem), &found->path) : NULL;
    bool written = file && !text.failed && fputs(text.data, file) >= 0;
    written = file && fclose(file) == 0 && written;
    if (!written) {
        error_set(error, "cannot write in %s: %s. The scenario is:\n%s", folder, strerror(errno),
                  buffer_text(&text));
        buffer_clear(&found->path);
    }
    buffer_free(&text);
    buffer_free(&stem);
    return written;
}

void finding_relocate(struct buffer *output, const char *path, size_t lines_above)
{
    static const char name[] = "explore:";
    struct buffer moved = {0};
    for (const char *line = buffer_text(output); *line;) {
        if (strncmp(line, name, strlen(name)) == 0) {
            char *rest;
            size_t number = strtoul(line + strlen(name), &rest, 10);
            buffer_printf(&moved, "%s:", path);
            if (number > 0)
                buffer_printf(&moved, "%zu", number + lines_above);
            line = rest;
        }
        size_t length = strcspn(line, "\n");
        length += line[length] == '\n';
        buffer_append(&moved, line, length);
        line += length;
    }
    buffer_free(output);
    *output = moved;
}
