/* What the tests of libpmsim share. They see it through its header alone. */
#ifndef PMSIM_TESTS_UNIT_LIBRARY_RIG_H
#define PMSIM_TESTS_UNIT_LIBRARY_RIG_H

#include <check.h>
#include <pmsim/pmsim.h>
#include <string.h>

extern struct pmsim *sim;

/* The call has that status, and a message that holds `words`. */
#define EXPECT(call, status, words) expect_status(call, status, words, __LINE__)
#define OK(call) EXPECT(call, PMSIM_OK, "")
void expect_status(enum pmsim_status found, enum pmsim_status wanted, const char *words, int line);

/* A suite whose tests leave `sim` to be closed. */
Suite *suite_of(const char *name, const TTest *const *tests);

/* 3202h:1 of node 1, the voltage of channel a. */
extern const struct pmsim_frame read_voltage;

/* The next frame, which must be there already and have that identifier. */
struct pmsim_frame take_frame(uint32_t id);

float sdo_float(const struct pmsim_frame *reply);

#endif
