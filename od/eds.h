/* The dictionary as an electronic data sheet, after CiA 306. */
#ifndef PMSIM_OD_EDS_H
#define PMSIM_OD_EDS_H

#include "od/od.h"

#define EDS_ANY_NODE 0

/*
 * Appends the whole file of a -CPS meter. With a `node_id`, plain numbers stand in place of
 * `$NODEID+`. The same arguments always give the same bytes.
 */
void eds_write(const struct meter_config *config, uint8_t node_id, struct buffer *out);

/* Appends "PM-2133-CPS.eds", or "PM-2133-CPS-cia301.eds". */
void eds_add_file_name(const struct meter_config *config, struct buffer *out);

#endif
