/*
 * What candump writes: with -l or -L, and on the screen with any of its options.
 *
 *     (1700000000.100100) can0 601#4000100000000000
 *      (000.100100)  can0  TX - -  601   [8]  40 00 10 00 00 00 00 00   '@.......'
 */
#include <string.h>
#include <time.h>

#include "sim/base/bytes.h"
#include "sim/host/capture/formats/text.h"

#define STANDARD_ID_DIGITS 3
#define EXTENDED_ID_DIGITS 8
#define ERROR_FLAG 0x20000000U
#define FD_DATA_MAX 64
/* Under -tz and -td the seconds are padded to three digits, and otherwise to ten. */
#define ABSOLUTE_DIGITS 10

/* "(2023-11-14 22:13:20.000100)". Only differences matter, so the zone does not. */
static bool parse_date(struct words *words, struct line *line)
{
    struct tm date = {0};
    const char *day_end = strptime(words_take(words), "(%Y-%m-%d", &date);
    const char *seconds = strptime(words_take(words), "%H:%M:", &date);
    const char *end = day_end && seconds ? seconds_read(seconds, &line->time) : NULL;
    time_t minute = timegm(&date);
    if (!end || strcmp(end, ")") != 0 || minute < 0 ||
        minute > (READER_TIME_MAX - line->time) / NS_PER_S)
        return false;
    line->time += minute * NS_PER_S;
    line->clock = CLOCK_RUNNING;
    return true;
}

static bool parse_time(struct words *words, struct line *line)
{
    const char *word = words_peek(words, 0);
    if (word[0] != '(')
        return true;
    const char *end = seconds_read(word + 1, &line->time);
    if (end && *end == '-')
        return parse_date(words, line);
    line->clock = strcspn(word + 1, ".") < ABSOLUTE_DIGITS ? CLOCK_DOUBTFUL : CLOCK_RUNNING;
    words_take(words);
    return end && strcmp(end, ")") == 0;
}

/* Returns what follows the identifier, or NULL. */
static const char *parse_id(const char *text, struct can_msg *msg)
{
    uint32_t id;
    const char *end = number_read(text, 16, CAN_MSG_EXTENDED_ID_MAX | ERROR_FLAG, &id);
    if (!end)
        return NULL;
    msg->id = id & CAN_MSG_EXTENDED_ID_MAX;
    msg->error = id & ERROR_FLAG;
    msg->extended = end - text == EXTENDED_ID_DIGITS && !msg->error;
    bool standard = end - text == STANDARD_ID_DIGITS && id <= CAN_MSG_STANDARD_ID_MAX;
    return standard || end - text == EXTENDED_ID_DIGITS ? end : NULL;
}

/* Pairs of digits, with any of `separators` between them. Returns what follows. */
static const char *parse_pairs(const char *at, const char *separators, struct can_msg *msg)
{
    while (msg->length < CAN_MSG_DATA_MAX && hex_digit(at[0]) >= 0 && hex_digit(at[1]) >= 0) {
        msg->data[msg->length++] = (uint8_t)(hex_digit(at[0]) * 16 + hex_digit(at[1]));
        at += 2;
        at += *at && strchr(separators, *at);
    }
    return at;
}

/* `at` is past the '#'. A full frame may end in its raw length code, as in "_9". */
static enum line_kind parse_logged(const char *at, struct line *line)
{
    struct can_msg *msg = &line->msg;
    if (*at == '#')
        return LINE_FD_FRAME;
    if (*at == 'R' || *at == 'r') {
        msg->remote = true;
        if (*++at >= '0' && *at <= '8')
            msg->length = (uint8_t)(*at++ - '0');
    } else {
        at = parse_pairs(at, ".", msg);
        line->open_ended = msg->length < CAN_MSG_DATA_MAX;
    }
    if (msg->length == CAN_MSG_DATA_MAX && at[0] == '_' && hex_digit(at[1]) >= 0)
        at += 2;
    return *at ? LINE_BAD : LINE_FRAME;
}

/* -S writes the bytes backwards, as one word. */
static bool parse_swapped(const char *word, size_t length, struct can_msg *msg)
{
    struct can_msg backwards = {0};
    if (*parse_pairs(word, "`", &backwards) || backwards.length != length)
        return false;
    for (size_t i = 0; i < length; i++)
        msg->data[i] = backwards.data[length - 1 - i];
    return true;
}

static bool parse_shown_bytes(struct words *words, struct can_msg *msg)
{
    if (msg->length > 1 && strchr(words_peek(words, 0), '`'))
        return parse_swapped(words_take(words), msg->length, msg);
    for (size_t i = 0; i < msg->length; i++) {
        const char *word = words_take(words);
        size_t digits = strlen(word);
        uint32_t byte;
        if ((digits != 2 && digits != 8) || !number_is(word, digits == 2 ? 16 : 2, 0xFF, &byte))
            return false;
        msg->data[i] = (uint8_t)byte;
    }
    return true;
}

/* From the length on: "[8]", "[08]" for CAN FD, or under -8 the length code, "{9}". */
static enum line_kind parse_shown(struct words *words, struct can_msg *msg)
{
    const char *word = words_take(words);
    bool coded = word[0] == '{';
    uint32_t length;
    const char *end = coded || word[0] == '['
                          ? number_read(word + 1, coded ? 16 : 10, FD_DATA_MAX, &length)
                          : NULL;
    if (!end || strcmp(end, coded ? "}" : "]") != 0)
        return LINE_BAD;
    if (end - word > 2)
        return LINE_FD_FRAME;
    if (length > CAN_MSG_DATA_MAX && !coded)
        return LINE_BAD;
    msg->length = (uint8_t)(length < CAN_MSG_DATA_MAX ? length : CAN_MSG_DATA_MAX);
    msg->remote = words_accept(words, "remote");
    if (!msg->remote && !parse_shown_bytes(words, msg))
        return LINE_BAD;
    uint32_t surplus;
    return number_is(words_peek(words, 0), 16, 0xFF, &surplus) ? LINE_BAD : LINE_FRAME;
}

/* What candump says between frames. Under -e it explains an error frame, a class a line. */
static bool is_remark(const struct words *words)
{
    static const char *const beginnings[] = {
        "DROPCOUNT",          "tx-timeout",         "lost-arbitration",   "controller-problem",
        "protocol-violation", "transceiver-status", "no-acknowledgement", "bus-off",
        "bus-error",          "restarted-after",    "error-counter",      "#"};
    for (size_t i = 0; i < COUNT_OF(beginnings); i++)
        if (strncmp(words_peek(words, 0), beginnings[i], strlen(beginnings[i])) == 0)
            return true;
    return strcmp(words_peek(words, 1), "interface") == 0; /* "can0: interface down" */
}

static enum line_kind parse_frame(struct words *words, struct line *line)
{
    if (!parse_time(words, line))
        return LINE_BAD;
    line->wire = words_take(words);
    if (words_accept(words, "RX") || words_accept(words, "TX")) {
        words_take(words); /* -x: the flags of CAN FD */
        words_take(words);
    }
    const char *rest = parse_id(words_take(words), &line->msg);
    if (!rest || (*rest && *rest != '#'))
        return LINE_BAD;
    if (!*rest)
        return parse_shown(words, &line->msg);
    if (line->clock == CLOCK_DOUBTFUL)
        line->clock = CLOCK_RUNNING;
    /* A direction may follow, and nothing else. */
    (void)(words_accept(words, "R") || words_accept(words, "T"));
    return *words_peek(words, 0) ? LINE_BAD : parse_logged(rest + 1, line);
}

enum line_kind candump_parse(struct words *words, struct line *line)
{
    if (words_peek(words, 0)[0] != '(' && is_remark(words))
        return LINE_OTHER;
    return parse_frame(words, line);
}
