/* The configuration of a COMTRADE record (IEEE C37.111 of 1991, 1999 or 2013): a .cfg or a .cff. */
#ifndef PMSIM_WAVEFORMS_COMTRADE_CONFIG_H
#define PMSIM_WAVEFORMS_COMTRADE_CONFIG_H

#include "sim/base/text_file.h"
#include "waveforms/table/column.h"

#define COMTRADE_RATES_MAX 999
#define COMTRADE_STATUS_MAX 65536

enum comtrade_format { COMTRADE_ASCII, COMTRADE_BINARY, COMTRADE_BINARY32, COMTRADE_FLOAT32 };

struct comtrade_scaling {
    double gain, offset;
    double least, most; /* of the stored numbers */
};

struct comtrade_rate {
    double rate_hz;
    uint64_t end_row; /* the first that is no longer at this rate, from 0 */
};

struct comtrade_config {
    bool is_1991;
    size_t analog_count, status_count;
    struct column columns[COLUMNS_MAX];
    struct comtrade_scaling scalings[COLUMNS_MAX];
    double nominal_hz;

    size_t rate_count; /* 0 if the timestamps alone give the times */
    struct comtrade_rate rates[COMTRADE_RATES_MAX];
    uint64_t declared_rows;
    double tick_s; /* the unit of the timestamps */
    enum comtrade_format format;

    /* Of a .cff, which holds its data itself. */
    bool has_data;
    struct text_position data_start;
};

/* `config` must be zeroed. */
bool comtrade_config_read(struct comtrade_config *config, const char *path, struct error *error);

#endif
