/* Pairs what a Modbus TCP meter sends with its twin's replies, and follows its connections. */
#include <string.h>

#include "sim/base/bytes.h"
#include "sim/device/modbus/frame.h"
#include "sim/host/capture/compare/comparison.h"

#define TRANSACTION_SIZE 2
#define UNIT_AT (MODBUS_MBAP_SIZE - 1)
/* Replies that leave together were held for it if their requests lay further apart. */
#define MERGE_GAP (20 * NS_PER_MS)
/* How far the twin's idle time-out may lie from the real one. */
#define IDLE_SLACK (100 * NS_PER_MS)

static bool is_open(const void *context, const struct debt *debt, const struct event *real)
{
    (void)context;
    return debt->request.connection == real->connection && !debt->passed;
}

static bool has_transaction(const void *context, const struct debt *debt, const struct event *real)
{
    (void)context;
    return debt->request.connection == real->connection && real->length >= TRANSACTION_SIZE &&
           memcmp(debt->request.bytes, real->bytes, TRANSACTION_SIZE) == 0;
}

static bool are_equal(const struct event *a, const struct event *b)
{
    return a->length == b->length && memcmp(a->bytes, b->bytes, a->length) == 0;
}

/* The same transaction, length, unit and function. */
static bool have_one_header(const struct event *a, const struct event *b)
{
    return a->length == b->length && memcmp(a->bytes, b->bytes, MODBUS_MBAP_SIZE + 1) == 0;
}

static void take_request(struct comparison *comparison, const struct captured *request)
{
    /* The twin has another address if a gateway gives the meter one that its switches cannot. */
    struct event asked = request->event;
    asked.bytes[UNIT_AT] = UINT8_MAX;
    struct event simulated;
    modbus_forget_written(comparison, asked.tag);
    if (!twin_ask(&comparison->twin, &asked, &simulated))
        return;
    simulated.bytes[UNIT_AT] = request->event.bytes[UNIT_AT];
    debts_add(&comparison->debts, request, &simulated);
}

static void judge_delivery(struct comparison *comparison, struct debt *debt,
                           const struct captured *real)
{
    const struct exchange exchange = debt_exchange(debt, real);
    const struct event *before = &comparison->last_real;
    struct diagnosis diagnosis;
    if (real->split_at > 0) {
        diagnosis_set(&diagnosis, ASSUMED_TCP_FRAMING, "split into segments, after byte %zu",
                      real->split_at);
        diagnosis_set_fault(&diagnosis, "split %zu %lldms", real->split_at,
                            (long long)real->split_pause / NS_PER_MS + 1);
    } else if (before->connection == real->event.connection && before->time == real->event.time &&
               debt->request.time - comparison->last_asked > MERGE_GAP &&
               before->time - debt->request.time < debt->request.time - comparison->last_asked) {
        diagnosis_set(&diagnosis, ASSUMED_TCP_FRAMING,
                      "the reply before was held, and came with this one");
        diagnosis_set_fault(&diagnosis, "merge");
    } else {
        comparison->tally.borne_out[ASSUMED_TCP_FRAMING]++;
        return;
    }
    tally_add(&comparison->tally, &diagnosis, &exchange);
}

static void settle(struct comparison *comparison, struct debt *debt, const struct captured *real)
{
    judge_delivery(comparison, debt, real);
    comparison->last_real = real->event;
    comparison->last_owed = debt->simulated;
    comparison->last_asked = debt->request.time;
    debts_settle(&comparison->debts, debt, real);
}

static void diagnose_noise(struct diagnosis *diagnosis, const char *kind, const uint8_t *bytes,
                           size_t count)
{
    struct buffer text = {0};
    buffer_add_hex(&text, bytes, count, "");
    diagnosis_set(diagnosis, ASSUMED_TCP_FRAMING, "extra bytes, as a %s", kind);
    diagnosis_set_fault(diagnosis, "%s %s", kind, buffer_text(&text));
    buffer_free(&text);
}

/* Where the header of the twin's reply lies in the real bytes, or NULL. */
static const uint8_t *header_in(const struct event *real, const struct debt *debt)
{
    return memmem(real->bytes, real->length, debt->simulated.bytes, MODBUS_MBAP_SIZE);
}

static bool is_inside(const void *context, const struct debt *debt, const struct event *real)
{
    const uint8_t *header = header_in(real, debt);
    return is_open(context, debt, real) && header && header > real->bytes;
}

/* False if nothing but the reply's own bytes are wrong, if any are. */
static bool diagnose_envelope(const struct comparison *comparison, const struct debt *debt,
                              const struct event *real, struct diagnosis *diagnosis)
{
    const uint8_t *header = header_in(real, debt);
    size_t length = debt->simulated.length;
    if (header && header > real->bytes) {
        diagnose_noise(diagnosis, "prefix", real->bytes, (size_t)(header - real->bytes));
    } else if (header && real->length > length) {
        diagnose_noise(diagnosis, "suffix", real->bytes + length, real->length - length);
        diagnosis_set_remedy(diagnosis, "`length %zu`", real->length);
    } else if (has_transaction(NULL, debt, real) || real->length <= MODBUS_MBAP_SIZE) {
        return false;
    } else if (have_one_header(real, &comparison->last_owed)) {
        diagnose_stale(diagnosis);
    } else {
        diagnosis_set(diagnosis, ASSUMED_TCP_FRAMING, "wrong transaction number");
        diagnosis_set_fault(diagnosis, "wrong-transaction");
    }
    return true;
}

static void take_unowed(struct comparison *comparison, const struct captured *real, bool echoes)
{
    const struct event *event = &real->event;
    struct diagnosis diagnosis;
    if (echoes) {
        diagnosis_set(&diagnosis, ASSUMED_TCP_FRAMING, "extra frame, an echo of the request");
        diagnosis_set_fault(&diagnosis, "echo");
    } else if (are_equal(event, &comparison->last_real)) {
        diagnose_duplicate(&diagnosis);
    } else if (event->connection == comparison->unsure_connection) {
        return;
    } else {
        diagnose_noise(&diagnosis, "suffix", event->bytes, event->length);
    }
    tally_add(&comparison->tally, &diagnosis,
              &(struct exchange){.real = event, .place = real->place});
}

static void take_reply(struct comparison *comparison, const struct captured *real)
{
    struct debts *debts = &comparison->debts;
    const struct event *event = &real->event;
    struct debt *debt = debts_find(debts, event, is_inside, NULL);
    if (!debt || modbus_mbap_frame_length(event->bytes, event->length) == event->length)
        debt = debts_find(debts, event, has_transaction, NULL);
    bool is_stray =
        event->length <= MODBUS_MBAP_SIZE || event->connection == comparison->unsure_connection ||
        (are_equal(event, &comparison->last_real) && event->time == comparison->last_real.time);
    if (!debt && !is_stray)
        debt = debts_find(debts, event, is_open, NULL);
    comparison->tally.frames++;
    bool echoes = debt && are_equal(event, &debt->request) && !are_equal(event, &debt->simulated);
    if (!debt || echoes) {
        take_unowed(comparison, real, echoes);
        return;
    }
    const struct exchange exchange = debt_exchange(debt, real);
    struct diagnosis diagnosis;
    if (diagnose_envelope(comparison, debt, event, &diagnosis))
        tally_add(&comparison->tally, &diagnosis, &exchange);
    else
        modbus_judge(comparison, &exchange);
    if (event->connection == comparison->unsure_connection)
        comparison->unsure_connection = 0;
    settle(comparison, debt, real);
}

static void take_hang_up(struct comparison *comparison, const struct captured *end)
{
    struct diagnosis diagnosis;
    struct debt *debt = debts_find(&comparison->debts, &end->event, is_open, NULL);
    if (debt) {
        diagnosis_set(&diagnosis, ASSUMED_TCP_CONNECTIONS, "the connection is ended in its place");
        diagnosis_set_fault(&diagnosis, "disconnect");
        if (end->event.connection != comparison->last_real.connection)
            diagnosis_set_remedy(&diagnosis, "`refuse`, as it was the first request");
        const struct exchange exchange = debt_exchange(debt, end);
        tally_add(&comparison->tally, &diagnosis, &exchange);
        debts_forgive(&comparison->debts, end->event.connection, debt->request.time);
        return;
    }
    if (end->event.connection != comparison->last_real.connection)
        return;
    twin_advance(&comparison->twin, end->event.time + IDLE_SLACK);
    if (twin_has_hung_up(&comparison->twin))
        return;
    /* It counts only if the meter is heard again: it may just have been shut down. */
    diagnosis_set(&diagnosis, ASSUMED_TCP_CONNECTIONS, "ended by the meter while idle");
    diagnosis_set_remedy(&diagnosis, "idle_timeout = %lldms\n     or         the step `close main`",
                         (long long)((end->event.time - comparison->last_real.time) / NS_PER_MS));
    tally_add_in_doubt(&comparison->tally, &diagnosis,
                       &(struct exchange){.real = &end->event, .place = end->place});
}

static void take_refusal(struct comparison *comparison, const struct captured *attempt)
{
    struct diagnosis diagnosis;
    diagnosis_set(&diagnosis, ASSUMED_TCP_CONNECTIONS, "refused");
    diagnosis_set_fault(&diagnosis, "refuse");
    diagnosis_set_remedy(&diagnosis, "the key `connections`");
    tally_add(&comparison->tally, &diagnosis,
              &(struct exchange){.request = &attempt->event, .place = attempt->place});
}

void modbus_take(struct comparison *comparison, const struct captured *captured)
{
    const struct event *event = &captured->event;
    debts_expire(&comparison->debts, event->time);
    if (event->kind == EVENT_CONNECT) {
        take_refusal(comparison, captured);
    } else if (event->kind == EVENT_DISCONNECT) {
        if (event->origin == ORIGIN_METER)
            take_hang_up(comparison, captured);
        debts_close(&comparison->debts, event->connection, event->time, false);
    } else if (event->fate == FATE_LOST && event->origin == ORIGIN_METER) {
        debts_forgive(&comparison->debts, event->connection, 0);
    } else if (event->fate == FATE_LOST) {
        comparison->unsure_connection = event->connection;
        comparison->known.register_count = 0;
    } else if (event->origin == ORIGIN_METER) {
        tally_settle_doubts(&comparison->tally, true);
        take_reply(comparison, captured);
    } else {
        take_request(comparison, captured);
    }
}

void modbus_finish(struct comparison *comparison, time_ns end)
{
    debts_close(&comparison->debts, ALL_CONNECTIONS, end, false);
    tally_settle_doubts(&comparison->tally, false);
}
