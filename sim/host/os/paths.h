/* Where the program's own files are, and where it keeps those of a run. */
#ifndef PMSIM_HOST_OS_PATHS_H
#define PMSIM_HOST_OS_PATHS_H

#include <limits.h>

#include "sim/base/error.h"

/* Resolves `relative` against the folder of the running program. False if nothing is there. */
bool paths_beside_program(const char *relative, char path[PATH_MAX]);

/* Whether it is a regular file that this user may run. */
bool paths_is_program(const char *path);

/* The file that execvp would run. False if there is none. */
bool paths_find_program(const char *command, char path[PATH_MAX]);

/* False if the result would be too long. */
bool paths_join(const char *folder, const char *name, char path[PATH_MAX]);

/* Makes a folder and its parents, as far as they are missing. If not, errno says why. */
bool paths_make_folders(const char *path);

#define PATHS_CONTROL_VARIABLE "PMSIM_CONTROL"

/*
 * The control socket that `serve` opens and `ctl` tries without --control: what that variable
 * names, or one in a folder that is made if need be, and refused unless it is this user's alone.
 */
bool paths_find_control(char path[PATH_MAX], struct error *error);

/* Makes a new folder for this user alone, with a path short enough for sockets. */
bool paths_make_private_folder(char path[PATH_MAX], struct error *error);

/* Removes such a folder and the files in it. */
void paths_remove_private_folder(const char *path);

#endif
