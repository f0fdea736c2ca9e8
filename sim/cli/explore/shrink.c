#include "sim/cli/explore/shrink.h"

#include <string.h>

#include "sim/cli/explore/symptom.h"

#define CANDIDATES_MAX 48

/* They are tried so many at a time, since only the first that fails is of use. */
#define CANDIDATES_AT_ONCE 4

/* Each is plainer than the plan that it was made from, so shrinking ends. */
struct candidates {
    const struct subject *subject;
    unsigned kept; /* extras without which it cannot fail in this way */
    size_t count;
    struct plan plans[CANDIDATES_MAX];
};

static void offer(struct candidates *candidates, const struct plan *plan)
{
    for (size_t i = 0; i < plan->count; i++)
        if (!strike_fits(&plan->strikes[i], candidates->subject))
            return;
    if (candidates->count < CANDIDATES_MAX)
        candidates->plans[candidates->count++] = *plan;
}

static void offer_fewer(struct candidates *candidates, const struct plan *plan)
{
    if (plan->count == 1 && plan->extras & EXTRAS_ROUGH)
        offer(candidates, &(struct plan){.extras = plan->extras});
    for (size_t i = plan->count; i-- > 0 && plan->count > 1;) {
        struct plan fewer = *plan;
        fewer.count--;
        memmove(&fewer.strikes[i], &fewer.strikes[i + 1],
                (fewer.count - i) * sizeof *fewer.strikes);
        if (i == 0) {
            /* The second strike takes the first one's place, or keeps its own kind of place. */
            struct plan moved = fewer;
            moved.strikes[0] = plan->strikes[0];
            moved.strikes[0].trouble = fewer.strikes[0].trouble;
            offer(candidates, &moved);
            fewer.strikes[0].broadly = false;
        }
        offer(candidates, &fewer);
    }
}

static void offer_sooner(struct candidates *candidates, const struct plan *plan)
{
    for (size_t i = 0; i < plan->count; i++) {
        struct plan sooner = *plan;
        for (uint32_t skip = 0; skip < plan->strikes[i].skip; skip++) {
            sooner.strikes[i].skip = skip;
            offer(candidates, &sooner);
        }
    }
}

static void offer_earlier(struct candidates *candidates, const struct plan *plan)
{
    struct plan earlier = *plan;
    earlier.strikes[0].skip = 0;
    for (size_t site = 0; plan->count > 0 && site < plan->strikes[0].site; site++) {
        earlier.strikes[0].site = site;
        offer(candidates, &earlier);
    }
}

static void offer_simpler(struct candidates *candidates, const struct plan *plan)
{
    const struct trouble *troubles = candidates->subject->troubles.items;
    for (size_t i = 0; i < plan->count; i++) {
        struct plan simpler = *plan;
        for (size_t other = 0; other < plan->strikes[i].trouble; other++) {
            simpler.strikes[i].trouble = other;
            if (strcmp(troubles[other].name, troubles[plan->strikes[i].trouble].name) == 0)
                offer(candidates, &simpler);
        }
    }
}

static void offer_barer(struct candidates *candidates, const struct plan *plan)
{
    struct plan barer = *plan;
    for (barer.extras = 0; barer.extras < plan->extras; barer.extras++)
        if ((barer.extras & plan->extras) == barer.extras && !(candidates->kept & ~barer.extras))
            offer(candidates, &barer);
}

/* Returns whether one of them has taken the place of `run`. */
static bool try_each(struct runs *runs, const struct candidates *candidates, struct symptom symptom,
                     struct run *run)
{
    bool found = false;
    for (size_t at = 0; at < candidates->count && !found; at += CANDIDATES_AT_ONCE) {
        struct run batch[CANDIDATES_AT_ONCE] = {0};
        size_t count = 0;
        for (; count < CANDIDATES_AT_ONCE && at + count < candidates->count; count++)
            batch[count].plan = candidates->plans[at + count];
        size_t done = runs_do(runs, batch, count);
        for (size_t i = 0; i < done && !found; i++) {
            struct symptom other = symptom_of(&batch[i]);
            found =
                other.kind == symptom.kind && (other.detail == symptom.detail || !symptom.detail);
            if (found) {
                struct run plainer = batch[i];
                batch[i] = *run;
                *run = plainer;
            }
        }
        batch_free(batch, count);
    }
    return found;
}

void shrink(struct runs *runs, struct run *run)
{
    static void (*const ways[])(struct candidates *, const struct plan *) = {
        offer_fewer, offer_sooner, offer_earlier, offer_simpler, offer_barer};
    const struct symptom symptom = symptom_of(run);
    for (size_t way = 0, in_vain = 0; in_vain < COUNT_OF(ways);) {
        struct candidates candidates = {
            .subject = runs->subject,
            .kept = symptom.kind == SYMPTOM_FLOOD ? run->plan.extras & EXTRA_FLOOD_WATCH : 0};
        ways[way](&candidates, &run->plan);
        if (try_each(runs, &candidates, symptom, run)) {
            in_vain = 0;
        } else {
            in_vain++;
            way = (way + 1) % COUNT_OF(ways);
        }
    }
}
