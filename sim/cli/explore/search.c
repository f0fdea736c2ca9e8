#include "sim/cli/explore/search.h"

#include <stdlib.h>

#include "sim/base/rng.h"
#include "sim/engine/faults/masks.h"

/* Random sequences wander this far past a site, and between two of their strikes. */
#define FIRST_SKIP_MAX 12
#define LATER_SKIP_MAX 4

struct candidate {
    uint64_t cost; /* the product of ranks, so that no one trouble or site takes the whole budget */
    size_t order;
    struct strike first, second;
    unsigned extras; /* beside the usual ones */
};

static bool add(struct search *search, enum search_stage stage, struct candidate candidate)
{
    size_t count = search->counts[STAGE_SINGLE] + search->counts[STAGE_PAIR];
    if (count == search->capacity) {
        size_t capacity = 2 * count + 1024;
        struct candidate *more = realloc(search->candidates, capacity * sizeof *more);
        if (!more)
            return false;
        search->candidates = more;
        search->capacity = capacity;
    }
    candidate.order = count;
    search->candidates[count] = candidate;
    search->counts[stage]++;
    return true;
}

static int by_cost(const void *left, const void *right)
{
    const struct candidate *a = left;
    const struct candidate *b = right;
    if (a->cost != b->cost)
        return a->cost < b->cost ? -1 : 1;
    return a->order < b->order ? -1 : 1;
}

/* Those of plan_extra that suit the strike's wire. */
static unsigned roughness_for(const struct strike *strike, const struct subject *subject)
{
    bool is_can = CAN & ON(strike_exchange(strike, subject)->interface);
    return is_can ? EXTRA_BUSY_BUS : EXTRA_SPLIT_HEADERS | EXTRA_SPLIT_DATA;
}

static bool add_on_rough_wires(struct search *search, struct candidate single)
{
    single.cost *= 4;
    for (single.extras = 1; single.extras <= EXTRAS_ROUGH; single.extras *= 2)
        if (single.extras & roughness_for(&single.first, search->subject) &&
            !add(search, STAGE_SINGLE, single))
            return false;
    return true;
}

/* The first of all troubles, a lost reply, is tried on rough wires too. */
static bool add_singles(struct search *search, size_t site, uint64_t site_rank)
{
    struct candidate single = {.first.site = site};
    for (; single.first.trouble < search->subject->troubles.count; single.first.trouble++) {
        if (!strike_fits(&single.first, search->subject))
            continue;
        single.cost += site_rank;
        if (!add(search, STAGE_SINGLE, single) ||
            (single.first.trouble == 0 && !add_on_rough_wires(search, single)))
            return false;
    }
    return true;
}

static bool is_for_pairs(const struct strike *strike, const struct subject *subject)
{
    return strike_trouble(strike, subject)->is_plain && strike_fits(strike, subject);
}

static bool add_pairs_of(struct search *search, size_t site, size_t neighbour, uint64_t site_rank)
{
    const struct subject *subject = search->subject;
    uint64_t first_rank = 1;
    for (size_t i = 0; i < subject->troubles.count; i++) {
        const struct strike first = {.trouble = i, .site = site};
        if (!is_for_pairs(&first, subject))
            continue;
        first_rank++;
        uint64_t second_rank = 1;
        for (size_t j = 0; j < subject->troubles.count; j++) {
            const struct strike second = {.trouble = j, .site = neighbour, .broadly = true};
            if (is_for_pairs(&second, subject) &&
                !add(search, STAGE_PAIR,
                     (struct candidate){.cost = first_rank * ++second_rank * site_rank,
                                        .first = first,
                                        .second = second}))
                return false;
        }
    }
    return true;
}

/* What follows a trouble may be a second try, or the exchange that follows without one. */
static bool add_pairs(struct search *search, size_t site, uint64_t site_rank)
{
    const struct subject *subject = search->subject;
    const struct exchange *here = strike_exchange(&(struct strike){.site = site}, subject);
    if (!add_pairs_of(search, site, site, site_rank))
        return false;
    if (site + 1 == subject->habits.site_count)
        return true;
    const struct exchange *next = strike_exchange(&(struct strike){.site = site + 1}, subject);
    bool alike = next->kind == here->kind && next->meter == here->meter &&
                 next->tag.service == here->tag.service;
    return alike || add_pairs_of(search, site, site + 1, 2 * site_rank);
}

/* Requests of the steady cycle come first, and then the rest, each in the order of time. */
static bool add_all(struct search *search, enum search_stage stage)
{
    const struct habits *habits = &search->subject->habits;
    uint64_t rank = 1;
    for (int steady = 1; steady >= 0; steady--) {
        for (size_t i = 0; i < habits->site_count; i++) {
            const struct site *site = &habits->sites[i];
            if ((site->skip == 1 && habits->exchanges[site->exchange].answered) != steady)
                continue;
            if (!(stage == STAGE_SINGLE ? add_singles : add_pairs)(search, i, ++rank))
                return false;
        }
    }
    size_t start = stage == STAGE_SINGLE ? 0 : search->counts[STAGE_SINGLE];
    if (search->counts[stage] > 0)
        qsort(search->candidates + start, search->counts[stage], sizeof *search->candidates,
              by_cost);
    return true;
}

bool search_init(struct search *search, const struct subject *subject)
{
    *search = (struct search){.subject = subject};
    return add_all(search, STAGE_SINGLE) && add_all(search, STAGE_PAIR);
}

void search_free(struct search *search)
{
    free(search->candidates);
    search->candidates = NULL;
}

enum search_stage search_stage(const struct search *search, size_t number)
{
    if (number < search->counts[STAGE_SINGLE])
        return STAGE_SINGLE;
    return number - search->counts[STAGE_SINGLE] < search->counts[STAGE_PAIR] ? STAGE_PAIR
                                                                              : STAGE_RANDOM;
}

/* Every site has singles, as a reboot fits them all. */
static struct plan random_plan(const struct search *search, size_t number)
{
    const struct subject *subject = search->subject;
    struct rng rng = rng_stream(subject->scenario->options.seed, number);
    struct plan plan = {.count = 2 + rng_below(&rng, PLAN_STRIKES_MAX - 1), .extras = EXTRAS_USUAL};
    for (size_t i = 0; i < plan.count; i++) {
        struct strike *strike = &plan.strikes[i];
        *strike = search->candidates[rng_below(&rng, search->counts[STAGE_SINGLE])].first;
        strike->broadly = i > 0;
        if (exchange_recurs(strike_exchange(strike, subject), subject->observed) &&
            rng_below(&rng, 2))
            strike->skip = (uint32_t)rng_below(&rng, i == 0 ? FIRST_SKIP_MAX : LATER_SKIP_MAX);
    }
    if (rng_below(&rng, 4) == 0)
        plan.extras |= roughness_for(plan.strikes, subject);
    return plan;
}

struct plan search_plan(const struct search *search, size_t number)
{
    enum search_stage stage = search_stage(search, number);
    if (stage == STAGE_RANDOM)
        return random_plan(search, number);
    const struct candidate *candidate = &search->candidates[number];
    return (struct plan){.count = stage == STAGE_SINGLE ? 1 : 2,
                         .strikes = {candidate->first, candidate->second},
                         .extras = EXTRAS_USUAL | candidate->extras};
}
