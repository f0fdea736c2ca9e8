/* The one piece of memory that every process of the master is given, and how it gets there. */
#ifndef PMSIM_HOST_MASTER_VIRTUAL_TIME_MAPPING_H
#define PMSIM_HOST_MASTER_VIRTUAL_TIME_MAPPING_H

#include "sim/base/error.h"
#include "sim/host/master/virtual_time/shared.h"

/* The linked stub, which the build embeds. */
extern const uint8_t stub_image[];
extern const size_t stub_image_size;

/* The stub's addresses in the master; see struct stub_marks. */
struct stub_addresses {
    uintptr_t gate, begin, resume, enter, entered, leave, left;
};

struct mapping {
    int segment;
    uint8_t *bytes; /* the tracer's view of it */
    struct shared *shared;
    struct stub_addresses stub;
};

/* The kernel frees it when its last user has gone, however that comes about. */
bool mapping_create(struct mapping *mapping, struct error *error);
void mapping_destroy(struct mapping *mapping);

/* A program's first instruction, while it makes way for the call that attaches the mapping. */
struct attachment {
    cpu_registers registers;
    uint64_t code, signal_mask;
};

/*
 * For a thread that has stopped after exec. Between the two it must run, until it stops with
 * SIGTRAP. The second names the stub as its vDSO, and seeds the random bytes that exec gave it.
 */
bool mapping_begin_attaching(const struct mapping *mapping, pid_t thread,
                             struct attachment *attachment, struct error *error);
bool mapping_finish_attaching(const struct mapping *mapping, pid_t thread,
                              const struct attachment *attachment, struct error *error);

#endif
