#include "sim/cli/suite/scenario_list.h"

#include <dirent.h>
#include <errno.h>
#include <stdlib.h>
#include <string.h>
#include <strings.h>
#include <sys/stat.h>

#include "sim/base/buffer.h"

static bool append(struct scenario_list *list, const char *path, struct error *error)
{
    char **paths = realloc(list->paths, (list->count + 1) * sizeof *paths);
    if (!paths)
        return error_set(error, "out of memory");
    list->paths = paths;
    paths[list->count] = strdup(path);
    if (!paths[list->count])
        return error_set(error, "out of memory");
    list->count++;
    return true;
}

/* A folder that is being read. Through links, one can lie within itself. */
struct folder {
    struct stat status;
    const struct folder *parent;
};

static bool is_within(const struct folder *folder, const struct stat *status)
{
    for (; folder; folder = folder->parent)
        if (folder->status.st_dev == status->st_dev && folder->status.st_ino == status->st_ino)
            return true;
    return false;
}

static int is_visible(const struct dirent *entry)
{
    return entry->d_name[0] != '.';
}

static int by_name(const struct dirent **a, const struct dirent **b)
{
    return strcmp((*a)->d_name, (*b)->d_name);
}

/* Not by fts, which crashes when memory runs out. NOLINTNEXTLINE(misc-no-recursion) */
static bool take(struct scenario_list *list, const char *path, const struct folder *parent,
                 struct error *error)
{
    struct folder folder = {.parent = parent};
    const char *ending = strrchr(path, '.');
    /* A file that cannot be read is listed too, for its reader to say why. */
    if (stat(path, &folder.status) != 0 || !S_ISDIR(folder.status.st_mode))
        return (parent && (!ending || strcasecmp(ending, ".ini") != 0)) ||
               append(list, path, error);
    if (is_within(parent, &folder.status))
        return true;

    struct dirent **entries;
    int count = scandir(path, &entries, is_visible, by_name);
    if (count < 0)
        return error_set(error, "%s: %s", path, strerror(errno));
    bool good = true;
    for (int i = 0; i < count; i++) {
        struct buffer inner = {0};
        buffer_printf(&inner, "%s%s%s", path, path[strlen(path) - 1] == '/' ? "" : "/",
                      entries[i]->d_name);
        good = good && (inner.failed ? error_set(error, "out of memory")
                                     : take(list, inner.data, &folder, error));
        buffer_free(&inner);
        free(entries[i]);
    }
    free(entries);
    return good;
}

bool scenario_list_add(struct scenario_list *list, const char *path, struct error *error)
{
    size_t before = list->count;
    return take(list, path, NULL, error) &&
           (list->count > before ||
            error_set(error, "%s: no scenario here; in a folder their names end in .ini", path));
}

void scenario_list_free(struct scenario_list *list)
{
    for (size_t i = 0; i < list->count; i++)
        free(list->paths[i]);
    free(list->paths);
    *list = (struct scenario_list){0};
}
