/* Something that is worth trying only while it works: each failure doubles the pause after it. */
#ifndef PMSIM_HOST_LOOP_BACKOFF_H
#define PMSIM_HOST_LOOP_BACKOFF_H

#include <stdbool.h>

#define BACKOFF_PAUSE_MAX 4095

/* Zeroed, it allows a try. */
struct backoff {
    unsigned pause, left; /* in occasions */
};

/* Counts an occasion, and returns whether to try. */
static inline bool backoff_allows(struct backoff *backoff)
{
    if (backoff->left == 0)
        return true;
    backoff->left--;
    return false;
}

static inline void backoff_note(struct backoff *backoff, bool worked)
{
    unsigned doubled = backoff->pause < BACKOFF_PAUSE_MAX ? 2 * backoff->pause + 1 : backoff->pause;
    backoff->left = backoff->pause = worked ? 0 : doubled;
}

#endif
