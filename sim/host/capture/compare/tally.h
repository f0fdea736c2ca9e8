/* What the comparison of one meter has found, in bounded memory. It starts zeroed. */
#ifndef PMSIM_HOST_CAPTURE_COMPARE_TALLY_H
#define PMSIM_HOST_CAPTURE_COMPARE_TALLY_H

#include "sim/host/capture/compare/assumptions.h"
#include "sim/host/capture/meters/roster.h"

#define DIFFERENCES_MAX 64
#define NOTES_MAX 12

/* The frames of one comparison. Any may be NULL, but not all. */
struct exchange {
    const struct event *request, *real, *simulated;
    uint64_t place;
};

/* One way of differing. Those with the same words and service are counted together. */
struct diagnosis {
    enum assumption refutes;
    char what[160];
    char fault[600];  /* "length 4": the report adds the meter and the target */
    char remedy[200]; /* a key or a step; or else what may do in place of the fault */
};

struct difference {
    struct diagnosis diagnosis;
    struct tag target; /* what its occurrences have in common */
    bool any_index, any_sub;
    uint64_t count;
    uint64_t in_doubt; /* further ones, which what follows may yet explain */
    uint64_t place;    /* of the first, */
    time_ns time;
    struct buffer example; /* and its frames */
};

struct reply_times {
    uint64_t count;
    time_ns least, most;
    double sum;
};

struct tally {
    const struct found_meter *meter;
    uint64_t frames; /* of the meter's, that were compared */
    size_t difference_count;
    struct difference differences[DIFFERENCES_MAX];
    uint64_t unlisted; /* for want of room */
    bool has_doubts;
    uint64_t borne_out[ASSUMPTION_COUNT];
    struct reply_times times[SERVICE_COUNT];
    size_t note_count;
    char notes[NOTES_MAX][200];
};

/* Sets what it refutes and its words, and empties the rest. */
void diagnosis_set(struct diagnosis *diagnosis, enum assumption refutes, const char *format, ...)
    PRINTF_LIKE(3);
void diagnosis_set_fault(struct diagnosis *diagnosis, const char *format, ...) PRINTF_LIKE(2);
void diagnosis_set_remedy(struct diagnosis *diagnosis, const char *format, ...) PRINTF_LIKE(2);

/* For a frame that differs in its length, or else in nothing that has a name. */
void diagnose_length(struct diagnosis *diagnosis, enum assumption refutes, size_t real,
                     size_t simulated);
void diagnose_bytes(struct diagnosis *diagnosis, enum assumption refutes, const struct event *real,
                    const struct event *simulated);
void diagnose_missing(struct diagnosis *diagnosis, enum assumption refutes);
void diagnose_duplicate(struct diagnosis *diagnosis);
void diagnose_stale(struct diagnosis *diagnosis);

/* False if the bits are those of a float that a meter could measure. */
bool diagnose_reading(struct diagnosis *diagnosis, float value, enum reading reading,
                      unsigned channel);

void tally_add(struct tally *tally, const struct diagnosis *diagnosis,
               const struct exchange *exchange);
void tally_add_in_doubt(struct tally *tally, const struct diagnosis *diagnosis,
                        const struct exchange *exchange);
void tally_settle_doubts(struct tally *tally, bool they_count);

void tally_add_time(struct tally *tally, enum service service, time_ns time);

/* Something that is no difference and is worth knowing. The same words are kept once. */
void tally_note(struct tally *tally, const char *format, ...) PRINTF_LIKE(2);

/* How many ways of differing there are. */
size_t tally_count(const struct tally *tally);

/* report.c */
void tally_report(const struct tally *tally, const struct capture_summary *summary,
                  struct buffer *out);

void tally_free(struct tally *tally);

#endif
