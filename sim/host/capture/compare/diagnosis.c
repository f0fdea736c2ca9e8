/* The ways of differing that every protocol shares. */
#include <math.h>
#include <stdarg.h>
#include <stdio.h>

#include "sim/host/capture/compare/tally.h"

#define CORRUPT_BITS_MAX 3

#define FORMAT_INTO(array, format)                                                                 \
    do {                                                                                           \
        va_list arguments;                                                                         \
        va_start(arguments, format);                                                               \
        vsnprintf(array, sizeof(array), format, arguments);                                        \
        va_end(arguments);                                                                         \
    } while (0)

void diagnosis_set(struct diagnosis *diagnosis, enum assumption refutes, const char *format, ...)
{
    diagnosis->refutes = refutes;
    diagnosis->fault[0] = diagnosis->remedy[0] = '\0';
    FORMAT_INTO(diagnosis->what, format);
}

void diagnosis_set_fault(struct diagnosis *diagnosis, const char *format, ...)
{
    FORMAT_INTO(diagnosis->fault, format);
}

void diagnosis_set_remedy(struct diagnosis *diagnosis, const char *format, ...)
{
    FORMAT_INTO(diagnosis->remedy, format);
}

void diagnose_length(struct diagnosis *diagnosis, enum assumption refutes, size_t real,
                     size_t simulated)
{
    diagnosis_set(diagnosis, refutes, "length %zu in place of %zu", real, simulated);
    diagnosis_set_fault(diagnosis, "length %zu", real);
}

void diagnose_bytes(struct diagnosis *diagnosis, enum assumption refutes, const struct event *real,
                    const struct event *simulated)
{
    const uint8_t *bytes = event_bytes(real);
    struct buffer pattern = {0};
    int flipped = 0;
    for (size_t i = 0; i < event_length(real); i++) {
        unsigned change = i < event_length(simulated) ? bytes[i] ^ event_bytes(simulated)[i] : 0xFF;
        flipped += __builtin_popcount(change);
        if (change)
            buffer_add_hex(&pattern, bytes + i, 1, "");
        else
            buffer_add(&pattern, "..");
    }
    diagnosis_set(diagnosis, refutes, "other bytes");
    diagnosis_set_fault(diagnosis, "replace %s", buffer_text(&pattern));
    if (flipped <= CORRUPT_BITS_MAX)
        diagnosis_set_remedy(diagnosis, "`corrupt`, if it was an accident");
    buffer_free(&pattern);
}

void diagnose_missing(struct diagnosis *diagnosis, enum assumption refutes)
{
    diagnosis_set(diagnosis, refutes, "missing frame");
    diagnosis_set_fault(diagnosis, "drop");
    diagnosis_set_remedy(diagnosis, "`ignore` for the request; `hang` for all frames");
}

void diagnose_duplicate(struct diagnosis *diagnosis)
{
    diagnosis_set(diagnosis, ASSUMED_ONE_REPLY, "extra frame, a duplicate of the one before");
    diagnosis_set_fault(diagnosis, "duplicate");
}

void diagnose_stale(struct diagnosis *diagnosis)
{
    diagnosis_set(diagnosis, ASSUMED_ONE_REPLY, "stale reply, to the request before");
    diagnosis_set_fault(diagnosis, "stale");
}

/* A small integer, read as a float, is subnormal; a negative one is not a number. */
bool diagnose_reading(struct diagnosis *diagnosis, float value, enum reading reading,
                      unsigned channel)
{
    if (value == 0 || isnormal(value))
        return false;
    diagnosis_set(diagnosis, ASSUMED_FLOAT_READINGS, "reading that is no ordinary float");
    diagnosis_set_remedy(diagnosis, "fault main force %s.%c %g", reading_names[reading],
                         'a' + channel, isnan(value) ? NAN : (double)value);
    return true;
}
