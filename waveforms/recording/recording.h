/*
 * A recording, opened and surveyed once: COMTRADE, CSV or a sound file. Its samples stay in the
 * file, which stays open. Any number of playbacks can share it, all in one thread.
 *
 * From the file to the meter: a table (csv_table, comtrade_table, sound_table) gives rows; a
 * capture chooses their columns; rows places them in time; a grid spaces them evenly; cycles finds
 * the whole cycles; a cache resamples and loops these; and a playback reads it.
 */
#ifndef PMSIM_RECORDING_RECORDING_H
#define PMSIM_RECORDING_RECORDING_H

#include "sim/base/error.h"

/* Channels a to d, each a voltage and a current. */
#define RECORDING_CHANNELS 4
#define RECORDING_FILES_MAX 8

struct recording;

struct recording_options {
    const char *map; /* "v.a=COLUMN[*FACTOR],i.a=...", or NULL to choose from the file */
    double rate_hz;  /* or 0 to take it from the file */
    bool primary;    /* apply the transformer ratios of a COMTRADE record */
    /* How the user gives a map and a rate, for messages: "--map" or "recording_map". */
    const char *map_name, *rate_name;
};

enum recording_input { RECORDING_VOLTAGE, RECORDING_CURRENT };

/* Several paths are the channels of one capture. Warnings and progress go to `reporter`. */
struct recording *recording_open(const char *const *paths, size_t count,
                                 const struct recording_options *options,
                                 const struct reporter *reporter, struct error *error);
void recording_close(struct recording *recording);

bool recording_has(const struct recording *recording, enum recording_input input, size_t channel);

/* The greatest magnitude of an input, in V or A; 0 if the recording lacks it. */
double recording_peak(const struct recording *recording, enum recording_input input,
                      size_t channel);

/* The RMS value of an input's rows, without its DC; 0 if the recording lacks it. */
double recording_rms(const struct recording *recording, enum recording_input input, size_t channel);

/* The whole cycles, which are what a playback plays. */
struct recording_extent {
    uint64_t cycles;
    double frequency_hz;       /* their mean */
    bool frequency_is_assumed; /* the inputs show none, and it is the record's nominal one */
    double full_band_rate_hz;  /* a playback at this rate or more loses only the residual */
};

struct recording_extent recording_extent(const struct recording *recording);

/*
 * What a very fast capture holds above the band of any playback, such as noise and switching: the
 * mean product of two inputs of a channel. It is known once a playback has made a single pass.
 */
double recording_residual(const struct recording *recording, enum recording_input one,
                          enum recording_input other, size_t channel);

/* False once a file has failed or shrunk under a playback, which then holds its last values. */
bool recording_check(const struct recording *recording, struct error *error);

#endif
