#include "sim/cli/explore/troubles.h"

#include <string.h>

#include "sim/cli/explore/subject.h"
#include "sim/engine/faults/masks.h"

#define OUTAGE_NS (2 * NS_PER_S)

/* Enough failed attempts to use up what a master leaks with each. */
#define ATTEMPTS_IN_A_ROW 12

/* An order only: a kind that is not named here is explored after these. */
static const char *const likeliest[] = {"drop",  "reboot",     "abort",    "exception",
                                        "delay", "disconnect", "duplicate"};

static size_t likelihood_rank(const char *name)
{
    size_t rank = 0;
    while (rank < COUNT_OF(likeliest) && strcmp(likeliest[rank], name) != 0)
        rank++;
    return rank;
}

static size_t rank_of(const struct trouble *trouble)
{
    return likelihood_rank(trouble->name) + (trouble->is_plain ? 0 : COUNT_OF(likeliest) + 1);
}

/* Takes the words, and keeps the list in order. */
static void add(struct troubles *list, struct trouble trouble, struct buffer *words)
{
    snprintf(trouble.words, sizeof trouble.words, "%s", buffer_text(words));
    buffer_free(words);
    if (list->count == TROUBLES_MAX)
        return;
    size_t at = list->count++;
    for (; at > 0 && rank_of(&list->items[at - 1]) > rank_of(&trouble); at--)
        list->items[at] = list->items[at - 1];
    list->items[at] = trouble;
}

static time_ns whole_seconds(time_ns duration)
{
    return (duration + NS_PER_S - 1) / NS_PER_S * NS_PER_S;
}

/* Long enough for a value to grow stale, and for a master to try again and again. */
static time_ns long_time(const struct subject *subject)
{
    time_ns attempt = subject->period + subject->timeout;
    return whole_seconds(
        time_later(subject->scenario->master.max_age + 3 * attempt, ATTEMPTS_IN_A_ROW * attempt));
}

static bool is_late(const struct fault_trial *trial)
{
    return trial->timeout_percent > 100;
}

static struct trouble trouble_of(enum fault_kind kind, size_t index)
{
    const struct fault_info *info = &fault_table[kind];
    const struct fault_trial *trial = &info->trials[index];
    return (struct trouble){
        .name = info->name,
        .verb = "fault",
        .reach = kind == FAULT_REFUSE ? TROUBLE_OF_CONNECTION
                 : info->services     ? TROUBLE_OF_FRAME
                                      : TROUBLE_OF_METER,
        .spoken = trial->interfaces,
        .models = info->interfaces,
        .services = info->services,
        .strikes_requests = info->services & ON(SERVICE_NMT),
        .is_plain = index == 0 || (is_late(trial) && !is_late(trial - 1) && kind == FAULT_DELAY)};
}

static void add_trial(struct subject *subject, enum fault_kind kind, size_t index)
{
    const struct fault_trial *trial = &fault_table[kind].trials[index];
    struct trouble trouble = trouble_of(kind, index);
    time_ns scale = subject->timeout;
    if (trouble.reach == TROUBLE_OF_METER) {
        /* It must last into the master's next cycle, and past the meter's next update. */
        scale = time_later(scale, subject->period);
        trouble.duration = scale / 100 * trial->timeout_percent;
    }
    struct buffer words = {0};
    fault_trial_format(kind, trial, scale, &words);
    add(&subject->troubles, trouble, &words);

    /* These leave only whole frames behind, so they are fair however often they strike. */
    if (index == 0 && (kind == FAULT_DROP || kind == FAULT_ABORT || kind == FAULT_EXCEPTION ||
                       kind == FAULT_DISCONNECT || kind == FAULT_DUPLICATE)) {
        trouble.reach = TROUBLE_OF_FRAMES;
        trouble.duration = long_time(subject);
        trouble.is_plain = false;
        fault_trial_format(kind, trial, scale, &words);
        add(&subject->troubles, trouble, &words);
    }
}

static void add_step(struct subject *subject, struct trouble trouble, const char *words)
{
    struct buffer text = {0};
    buffer_add(&text, words);
    trouble.models = ANY;
    trouble.reach = strcmp(trouble.verb, "link") == 0 ? TROUBLE_OF_ADAPTER : TROUBLE_OF_METER;
    add(&subject->troubles, trouble, &text);
}

static void add_steps(struct subject *subject)
{
    struct trouble power = {.name = "reboot", .verb = "power", .spoken = ANY, .is_plain = true};
    add_step(subject, power, "cycle");
    power.undo = "on";
    power.is_plain = false;
    power.duration = OUTAGE_NS;
    add_step(subject, power, "off");
    power.duration = long_time(subject);
    add_step(subject, power, "off");

    add_step(subject,
             (struct trouble){.name = "close", .verb = "close", .spoken = TCP, .is_plain = true},
             "");
}

static void add_link_steps(struct subject *subject)
{
    struct trouble link = {
        .name = "link", .verb = "link", .undo = "active", .duration = OUTAGE_NS, .spoken = CAN};
    if (subject->options->counts[OPTION_CAN] > 0)
        return;
    add_step(subject, link, "passive");
    add_step(subject, link, "bus-off");
    link.undo = "up";
    if (subject->options->counts[OPTION_EMULATE_CAN] > 0)
        add_step(subject, link, "down");
}

void troubles_list(struct subject *subject)
{
    subject->troubles.count = 0;
    for (enum fault_kind kind = 0; kind < FAULT_KIND_COUNT; kind++)
        for (size_t i = 0; i < FAULT_TRIALS_MAX && fault_table[kind].trials[i].interfaces; i++)
            add_trial(subject, kind, i);
    add_steps(subject);
    add_link_steps(subject);
}

bool trouble_fits(const struct trouble *trouble, const struct exchange *exchange, bool broadly,
                  const struct scenario *scenario)
{
    const struct model *model = scenario->meters[exchange->meter].spec.config.model;
    if (!(trouble->spoken & ON(exchange->interface)) || !(trouble->models & ON(model->interface)))
        return false;
    if (trouble->reach == TROUBLE_OF_CONNECTION)
        return broadly || exchange->kind == EXCHANGE_CONNECTION;
    if (trouble->reach == TROUBLE_OF_METER || trouble->reach == TROUBLE_OF_ADAPTER)
        return true;
    if (exchange->kind == EXCHANGE_CONNECTION || !(trouble->services & ON(exchange->tag.service)))
        return false;
    /* CAN delivers what it acknowledges, and nothing confirms an NMT command: a master may trust
     * it. */
    if (trouble->strikes_requests)
        return exchange->kind == EXCHANGE_REQUEST && exchange->tag.service != SERVICE_NMT;
    return exchange->kind == EXCHANGE_REPORT || exchange->answered;
}
