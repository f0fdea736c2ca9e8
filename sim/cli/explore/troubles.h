/* What can fairly be done to one master: the trials of the table of faults, and a few steps. */
#ifndef PMSIM_CLI_EXPLORE_TROUBLES_H
#define PMSIM_CLI_EXPLORE_TROUBLES_H

#include "sim/cli/explore/habits.h"

#define TROUBLES_MAX 256

struct subject;

struct trouble {
    const char *name; /* "delay", "reboot". Troubles of one name differ in their arguments */
    const char *verb; /* of its step */
    char words[96];   /* that follow the meter's name */
    const char *undo; /* the words of a second step that ends it, or NULL */
    enum {
        TROUBLE_OF_FRAME,      /* it strikes one exchange */
        TROUBLE_OF_FRAMES,     /* it strikes each of its target, for its duration */
        TROUBLE_OF_CONNECTION, /* it strikes the next connection */
        TROUBLE_OF_METER,      /* it follows an exchange */
        TROUBLE_OF_ADAPTER,    /* likewise, and its step names no meter */
    } reach;
    time_ns duration;

    unsigned spoken, models; /* bit n: for enum model_interface n, of the master and the meter */
    unsigned services;       /* bit n: it can strike enum service n */
    bool strikes_requests;   /* rather than what the meter sends */
    bool is_plain;           /* it stands for its name in pairs */
};

/* The likeliest to break a master come first, and of each name the simplest. */
struct troubles {
    size_t count;
    struct trouble items[TROUBLES_MAX];
};

/* Fills the subject's list, from its time-out and its period. */
void troubles_list(struct subject *subject);

/* Whether it can strike, or follow, the exchange. If `broadly`, any of that service. */
bool trouble_fits(const struct trouble *trouble, const struct exchange *exchange, bool broadly,
                  const struct scenario *scenario);

#endif
