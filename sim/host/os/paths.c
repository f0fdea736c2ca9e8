#include "sim/host/os/paths.h"

#include <dirent.h>
#include <errno.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/stat.h>
#include <unistd.h>

/* Leaves room, in the 107 bytes of a socket's path, for a folder and a name. */
#define SOCKET_BASE_MAX 64

bool paths_join(const char *folder, const char *name, char path[PATH_MAX])
{
    size_t length = strlen(folder);
    const char *slash = length > 0 && folder[length - 1] == '/' ? "" : "/";
    return snprintf(path, PATH_MAX, "%s%s%s", folder, slash, name) < PATH_MAX;
}

bool paths_beside_program(const char *relative, char path[PATH_MAX])
{
    char program[PATH_MAX];
    char joined[PATH_MAX];
    if (!realpath("/proc/self/exe", program))
        return false;
    *strrchr(program, '/') = '\0';
    return paths_join(program, relative, joined) && realpath(joined, path);
}

/* The folder that an environment variable names, if it will do for sockets, or else /tmp. */
static const char *socket_base(const char *variable)
{
    const char *folder = getenv(variable);
    bool usable = folder && folder[0] == '/' && strlen(folder) <= SOCKET_BASE_MAX &&
                  access(folder, W_OK | X_OK) == 0;
    return usable ? folder : "/tmp";
}

bool paths_find_control(char path[PATH_MAX], struct error *error)
{
    const char *named = getenv(PATHS_CONTROL_VARIABLE);
    if (named && named[0]) {
        snprintf(path, PATH_MAX, "%s", named);
        return true;
    }
    char folder[2 * SOCKET_BASE_MAX];
    snprintf(folder, sizeof folder, "%s/pmsim-%u", socket_base("XDG_RUNTIME_DIR"), geteuid());
    struct stat status;
    if ((mkdir(folder, S_IRWXU) != 0 && errno != EEXIST) || lstat(folder, &status) != 0)
        return error_set(error, "--control: cannot make %s: %s", folder, strerror(errno));
    if (!S_ISDIR(status.st_mode) || status.st_uid != geteuid() ||
        status.st_mode & (S_IRWXG | S_IRWXO))
        return error_set(
            error, "--control: %s is not a folder of this user alone; name another path", folder);
    return paths_join(folder, "control", path);
}

bool paths_make_private_folder(char path[PATH_MAX], struct error *error)
{
    const char *base = socket_base("TMPDIR");
    paths_join(base, "pmsim-XXXXXX", path);
    if (mkdtemp(path))
        return true;
    path[0] = '\0';
    return error_set(error, "cannot make a folder in %s: %s; set TMPDIR to a writable one", base,
                     strerror(errno));
}

void paths_remove_private_folder(const char *path)
{
    DIR *folder = opendir(path);
    if (!folder)
        return;
    for (const struct dirent *entry = readdir(folder); entry; entry = readdir(folder))
        unlinkat(dirfd(folder), entry->d_name, 0);
    closedir(folder);
    rmdir(path);
}
