/* Plays a captured master's frames to simulated meters, and says how the real ones differed. */
#ifndef PMSIM_HOST_CAPTURE_COMPARE_COMPARE_H
#define PMSIM_HOST_CAPTURE_COMPARE_COMPARE_H

#include "sim/host/capture/meters/roster.h"

enum compare_result { COMPARE_SAME, COMPARE_DIFFERENT, COMPARE_NOT_DONE };

/*
 * Reads the capture of `roster` again, and appends the report. `sets` are those of the roster.
 * A capture in which nothing could be compared is COMPARE_NOT_DONE, which alone sets the error.
 */
enum compare_result compare_capture(const char *path, const struct roster *roster,
                                    const char *const *sets, const struct reporter *reporter,
                                    struct buffer *report, struct error *error);

#endif
