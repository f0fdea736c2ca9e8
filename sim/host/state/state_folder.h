/* The folder of `--state`: its lock, and the one file in it, which is replaced atomically. */
#ifndef PMSIM_HOST_STATE_STATE_FOLDER_H
#define PMSIM_HOST_STATE_STATE_FOLDER_H

#include <limits.h>

#include "sim/host/state/state_file.h"

struct state_folder {
    int fd; /* holds the lock, which the kernel lifts however the process ends */
    char file[PATH_MAX];
};

/* Makes the folder and its parents if need be. Fails if another process has it. */
bool state_folder_open(struct state_folder *folder, const char *path, struct error *error);
void state_folder_close(struct state_folder *folder);

/* With no file there are no records. */
bool state_folder_read(const struct state_folder *folder, struct state_records *records,
                       struct error *error);

/* Returns 0 once the records are on the disk, or an errno with the file as it was. */
int state_folder_write(const struct state_folder *folder, const struct state_records *records);

#endif
