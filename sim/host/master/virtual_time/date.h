/* What the master's calendar reads at time 0. */
#ifndef PMSIM_HOST_MASTER_VIRTUAL_TIME_DATE_H
#define PMSIM_HOST_MASTER_VIRTUAL_TIME_DATE_H

#include "sim/base/error.h"

/* 2026-01-01T00:00:00Z */
#define DATE_DEFAULT (1767225600 * NS_PER_S)

/*
 * Reads ISO 8601: 2026-03-29, 2026-03-29T01:59, 20260329T015930.5+0100 and the like. Without Z or
 * an offset it is local time, by $TZ; of an hour that comes twice, that is the first.
 */
bool date_parse(const char *text, time_ns *calendar, struct error *error);

#endif
