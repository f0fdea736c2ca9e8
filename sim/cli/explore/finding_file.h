/* A failure as a scenario file, for a person to read and a suite to keep. */
#ifndef PMSIM_CLI_EXPLORE_FINDING_FILE_H
#define PMSIM_CLI_EXPLORE_FINDING_FILE_H

#include "sim/cli/explore/findings.h"

/* Fails if the folder is neither there to write in, nor can be made. It makes nothing. */
bool finding_folder_check(const char *folder, struct error *error);

/* Puts its title in the place of the text in `out`. */
void finding_title(const struct found *found, const struct subject *subject, struct buffer *out);

/* Makes a file that was not there, and sets the path. `lines_above` are those of its comment. */
bool finding_file_write(struct found *found, const struct subject *subject, const char *folder,
                        size_t *lines_above, struct error *error);

/* Makes the lines of a run's output that name its scenario name the file instead. */
void finding_relocate(struct buffer *output, const char *path, size_t lines_above);

#endif
