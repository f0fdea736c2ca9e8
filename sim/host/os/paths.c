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

bool paths_is_program(const char *path)
{
    struct stat status;
    return stat(path, &status) == 0 && S_ISREG(status.st_mode) && access(path, X_OK) == 0;
}

bool paths_find_program(const char *command, char path[PATH_MAX])
{
    if (strchr(command, '/'))
        return snprintf(path, PATH_MAX, "%s", command) < PATH_MAX && paths_is_program(path);
    const char *folders = getenv("PATH");
    for (folders = folders ? folders : "/bin:/usr/bin";; folders++) {
        int length = (int)strcspn(folders, ":");
        if (snprintf(path, PATH_MAX, "%.*s%s%s", length, folders, length ? "/" : "", command) <
                PATH_MAX &&
            paths_is_program(path))
            return true;
        folders += length;
        if (*folders == '\0')
            return false;
    }
}

bool paths_make_folders(const char *path)
{
    char parent[PATH_MAX];
    for (const char *slash = strchr(path, '/'); slash; slash = strchr(slash + 1, '/')) {
        snprintf(parent, sizeof parent, "%.*s", (int)(slash - path), path);
        mkdir(parent, 0777);
    }
    return mkdir(path, 0777) == 0 || errno == EEXIST;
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
