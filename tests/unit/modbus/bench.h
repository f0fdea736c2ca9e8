/* A meter on the bench, spoken to in hexadecimal. */
#ifndef PMSIM_TESTS_MODBUS_BENCH_H
#define PMSIM_TESTS_MODBUS_BENCH_H

#include <check.h>

#include "sim/device/modbus/server.h"

struct bytes {
    size_t length;
    uint8_t data[1024];
};

/* Spaces may stand between any two bytes. */
struct bytes bytes_of(const char *hex);

struct bench {
    struct meter meter;
    unsigned saves;
    bool disk_full;
};

/* Powers a meter as it leaves the factory, but for 5 kWh on channel a. */
void bench_start(struct bench *bench, const char *model);

/* Checks that a request PDU gets this reply. */
#define EXCHANGE(bench, request, reply) bench_exchange(bench, request, reply, __LINE__)
void bench_exchange(struct bench *bench, const char *request, const char *reply, int line);

#endif
