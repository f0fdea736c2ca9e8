/* A run through most of the library, to be compared with itself under other conditions. */
#ifndef PMSIM_TESTS_UNIT_LIBRARY_TOUR_H
#define PMSIM_TESTS_UNIT_LIBRARY_TOUR_H

#include <pmsim/pmsim.h>

enum tour { TOUR_PASSING, TOUR_FAILING, TOUR_MODBUS, TOUR_FILES, TOUR_MISTAKEN, TOUR_COUNT };

struct transcript {
    enum pmsim_status opened, verdict;
    size_t length;
    char text[1 << 15]; /* every status and message, the numbers that came, and the trace */
};

/* It allocates nothing and asserts nothing itself, so it can run on any thread, and on any heap. */
void tour_take(enum tour tour, struct transcript *transcript);

/* Takes it, and checks that it ends as its scenario says. */
void tour_take_plainly(enum tour tour, struct transcript *transcript);

bool transcripts_agree(const struct transcript *a, const struct transcript *b);

#endif
