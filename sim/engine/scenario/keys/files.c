/* The keys that name files, or say how to read them. */
#include <string.h>
#include <unistd.h>

#include "sim/engine/scenario/keys/load.h"
#include "sim/engine/scenario/keys/setters.h"

static bool is_none(const char *text)
{
    struct scan scan = {text};
    return scan_keyword(&scan, "none") && scan_at_end(&scan);
}

/* Returns whether the file is there. A path from Windows has its backslashes turned. */
static bool add_path(struct buffer *out, const char *folder, const char *path, size_t length)
{
    size_t start = out->length;
    if (*path != '/')
        buffer_printf(out, "%s/", folder);
    size_t own_part = out->length;
    buffer_append(out, path, length);
    if (out->failed || access(buffer_text(out) + start, F_OK) == 0)
        return true;
    for (size_t i = own_part; i < out->length; i++)
        if (out->data[i] == '\\')
            out->data[i] = '/';
    return access(buffer_text(out) + start, F_OK) == 0;
}

/* Commas part several files, unless the whole text is the name of one. */
static void add_paths(struct buffer *out, const char *folder, const char *text,
                      const char *separator)
{
    struct buffer whole = {0};
    bool one_file = add_path(&whole, folder, text, strlen(text));
    buffer_free(&whole);
    for (struct scan scan = {text};;) {
        const char *path = scan_rest(&scan);
        size_t length = one_file ? strlen(path) : strcspn(path, ",");
        scan.at += length;
        while (length > 0 && path[length - 1] == ' ')
            length--;
        add_path(out, folder, path, length);
        if (!scan_symbol(&scan, ","))
            return;
        buffer_add(out, separator);
    }
}

void key_portable_value(const struct key_use *use, const char *value, const char *folder,
                        struct buffer *out)
{
    if (use->key->syntax == SYNTAX_PATH && folder && !is_none(value))
        add_paths(out, folder, value, ", ");
    else
        buffer_add(out, value);
}

bool may_open_files(const struct file_access *files, struct error *error)
{
    return files->folder ||
           error_set(error, "a step from the front panel cannot open a file; use pmsim ctl");
}

/* Takes the rest of the line. `*paths` is NULL for `none`. */
static bool scan_paths(struct scan *value, const struct file_access *files, const char **paths,
                       struct error *error)
{
    const char *text = scan_rest(value);
    value->at += strlen(text);
    *paths = NULL;
    if (is_none(text))
        return true;
    if (!may_open_files(files, error))
        return false;
    struct buffer list = {0};
    add_paths(&list, files->folder, text, "\n");
    *paths = assets_keep_text(files->assets, buffer_text(&list), error);
    buffer_free(&list);
    return *paths != NULL;
}

bool set_load_curve(const struct key_edit *edit, struct scan *value, struct error *error)
{
    const char *path;
    if (!scan_paths(value, edit->files, &path, error))
        return false;
    if (path && strchr(path, '\n'))
        return error_set(error, "load_curve takes one file; for several, write load_curve.a, "
                                "load_curve.b and so on");
    FOR_EACH_INPUT (i, edit)
        if (!replace_load(edit, i, path, error))
            return false;
    return true;
}

bool set_recording(const struct key_edit *edit, struct scan *value, struct error *error)
{
    return scan_paths(value, edit->files, &edit->setup->recording.paths, error);
}

bool set_recording_map(const struct key_edit *edit, struct scan *value, struct error *error)
{
    const char *text = scan_rest(value);
    value->at += strlen(text);
    edit->setup->recording.map = NULL;
    if (is_none(text))
        return true;
    edit->setup->recording.map = assets_keep_text(edit->files->assets, text, error);
    return edit->setup->recording.map != NULL;
}

bool set_recording_rate(const struct key_edit *edit, struct scan *value, struct error *error)
{
    static const struct quantity quantity = {
        "recording_rate", 0, 1e10, {{"Hz", 1}, {"kHz", 1e3}, {"MHz", 1e6}, {"k", 1e3}}};
    return scan_number(value, &quantity, &edit->setup->recording.rate_hz, error);
}

bool set_loop(const struct key_edit *edit, struct scan *value, struct error *error)
{
    return scan_yes_no(value, &edit->setup->spec.circuit.loop, error);
}

bool meter_setup_open_recording(struct meter_setup *setup, const struct file_access *files,
                                struct error *error)
{
    struct source_settings *circuit = &setup->spec.circuit;
    circuit->recording = NULL;
    if (!setup->recording.paths)
        return true;
    if (!may_open_files(files, error))
        return false;
    circuit->recording = assets_recording(files->assets, &setup->recording, files->reporter, error);
    return circuit->recording != NULL;
}
