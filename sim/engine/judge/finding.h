/* What the judge has found, in a form that programs can tell apart and people can read. */
#ifndef PMSIM_ENGINE_JUDGE_FINDING_H
#define PMSIM_ENGINE_JUDGE_FINDING_H

#include "sim/base/error.h"

enum cause {
    CAUSE_NONE,
    /* Of a failure. */
    CAUSE_EXPECTATION, /* a step was not met, or was refused */
    CAUSE_WATCH,
    CAUSE_WRONG_VALUE,
    CAUSE_STALE_VALUE,
    CAUSE_NO_MATCH,   /* no line of the master's matched a template */
    CAUSE_UNFINISHED, /* the run ended before a step or a watch did */
    /* Of a run that is not judged, and of one that is not applicable. */
    CAUSE_UNSEEN,
    CAUSE_ASSUMPTION,
};

/* Where a wrong value came from. */
enum diagnosis {
    DIAGNOSIS_NONE, /* nothing explains it */
    DIAGNOSIS_NEVER_SENT,
    DIAGNOSIS_OTHER_READING,
    DIAGNOSIS_OTHER_METER,
    /* The right bytes, read wrongly. */
    DIAGNOSIS_WORDS_SWAPPED,
    DIAGNOSIS_BYTES_SWAPPED,
    DIAGNOSIS_FLOAT_AS_INTEGER,
    DIAGNOSIS_INTEGER_AS_FLOAT,
    DIAGNOSIS_SIGN,
    DIAGNOSIS_SCALE,
    /* Frames that a master must reject. */
    DIAGNOSIS_ABORT,
    DIAGNOSIS_EXCEPTION,
    DIAGNOSIS_SHORT_FRAME,
    DIAGNOSIS_BAD_CRC,
    DIAGNOSIS_WRONG_SIZE,
    DIAGNOSIS_WRONG_OBJECT,
    DIAGNOSIS_WRONG_UNIT,
    DIAGNOSIS_WRONG_TRANSACTION,
    DIAGNOSIS_MALFORMED,
    /* Sound replies that a master must find in the stream of bytes. */
    DIAGNOSIS_STRAY_BYTES,
    DIAGNOSIS_SPLIT,
};

/* Zeroed, nothing has been found. */
struct finding {
    enum cause cause;
    enum diagnosis diagnosis; /* of a wrong or stale value */
    time_ns time;
    size_t line;      /* in the scenario, or 0 */
    char reading[64]; /* of a wrong or stale value: "main.v.a" */
    char text[512];   /* one line of UTF-8 */
};

/* Sets the text, cut to fit and to one line. */
void finding_say(struct finding *finding, const char *format, ...) PRINTF_LIKE(2);

#endif
