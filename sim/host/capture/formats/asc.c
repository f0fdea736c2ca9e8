/*
 * Vector's ASC, as CANalyzer, log2asc and python-can write it.
 *
 *     0.100000 1  601             Tx   d 8 40 00 10 00 00 00 00 00
 *     0.200000 CANFD   1 Rx        701       0 0 1  1 7F   130000  130        0 0 0 0 0 0
 */
#include <string.h>
#include <strings.h>

#include "sim/host/capture/formats/text.h"

#define LENGTH_CODE_MAX 15
#define FD_DATA_MAX 64
#define FLAG_REMOTE 0x0010U
#define FLAG_FD 0x1000U

static unsigned base_of(const struct asc *asc)
{
    return asc->decimal ? 10 : 16;
}

static enum line_kind parse_heading(struct asc *asc, struct words *words)
{
    if (words_accept(words, "base")) {
        asc->decimal = strcasecmp(words_peek(words, 0), "dec") == 0;
        asc->relative = strcasecmp(words_peek(words, 2), "relative") == 0;
        return LINE_OTHER;
    }
    bool known = strncmp(words_peek(words, 0), "//", 2) == 0 || words_accept(words, "date") ||
                 strcasecmp(words_peek(words, 1), "Triggerblock") == 0;
    words_accept(words, "no");
    return known || words_accept(words, "internal") ? LINE_OTHER : LINE_BAD;
}

static bool parse_id(const char *word, unsigned base, struct can_msg *msg)
{
    const char *end = number_read(word, base, CAN_MSG_EXTENDED_ID_MAX, &msg->id);
    if (!end)
        return false;
    msg->extended = strcasecmp(end, "x") == 0;
    return msg->extended || (!*end && msg->id <= CAN_MSG_STANDARD_ID_MAX);
}

/* With a database, a name stands for the identifier, and the line ends in "ID = 1537". */
static bool parse_trailing_id(struct words *words, struct can_msg *msg)
{
    while (*words_peek(words, 0))
        if (strcmp(words_take(words), "ID") == 0 && words_accept(words, "="))
            return parse_id(words_take(words), 10, msg);
    return false;
}

static bool parse_bytes(const struct asc *asc, struct words *words, size_t count,
                        struct can_msg *msg)
{
    for (size_t i = 0; i < count; i++) {
        const char *word = words_take(words);
        uint32_t byte;
        if (!number_is(word, base_of(asc), 0xFF, &byte) || (!asc->decimal && strlen(word) != 2))
            return false;
        if (i < CAN_MSG_DATA_MAX)
            msg->data[i] = (uint8_t)byte;
    }
    return true;
}

static uint8_t length_of(uint32_t code)
{
    return (uint8_t)(code < CAN_MSG_DATA_MAX ? code : CAN_MSG_DATA_MAX);
}

/* ASC does not say of which class an error is. */
static enum line_kind error_frame(struct line *line)
{
    line->msg =
        (struct can_msg){.error = true, .id = CAN_MSG_ERROR_BUS, .length = CAN_MSG_DATA_MAX};
    return LINE_FRAME;
}

static enum line_kind parse_classic(const struct asc *asc, struct words *words, struct line *line)
{
    struct can_msg *msg = &line->msg;
    if (words_accept(words, "ErrorFrame"))
        return error_frame(line);
    bool numbered = parse_id(words_take(words), base_of(asc), msg);
    if (words_accept(words, "TxRq"))
        return LINE_OTHER;
    if (!words_accept(words, "Rx") && !words_accept(words, "Tx"))
        return numbered ? LINE_BAD : LINE_OTHER;

    uint32_t code = 0;
    msg->remote = words_accept(words, "r");
    if (msg->remote) {
        /* Older versions give no length. */
        msg->length =
            number_is(words_peek(words, 0), 16, LENGTH_CODE_MAX, &code) ? length_of(code) : 0;
    } else {
        if (!words_accept(words, "d") ||
            !number_is(words_take(words), base_of(asc), LENGTH_CODE_MAX, &code))
            return LINE_BAD;
        msg->length = length_of(code);
        if (!parse_bytes(asc, words, msg->length, msg))
            return LINE_BAD;
    }
    return numbered || parse_trailing_id(words, msg) ? LINE_FRAME : LINE_BAD;
}

/* This form holds classic frames too: only the flags at its end tell. */
static enum line_kind parse_fd(const struct asc *asc, struct words *words, struct line *line)
{
    struct can_msg *msg = &line->msg;
    line->wire = words_take(words);
    if (strcasecmp(words_take(words), "TxRq") == 0)
        return LINE_OTHER;
    if (words_accept(words, "ErrorFrame"))
        return error_frame(line);
    if (!parse_id(words_take(words), base_of(asc), msg))
        return LINE_BAD;

    uint32_t bit;
    if (!number_is(words_peek(words, 0), 2, 1, &bit))
        words_take(words); /* its name */
    words_take(words);     /* the bit rate switch; the error state follows */
    uint32_t code;
    uint32_t count;
    uint32_t flags;
    if (!number_is(words_take(words), 2, 1, &bit) ||

        !number_is(words_take(words), 16, LENGTH_CODE_MAX, &code) ||
        !number_is(words_take(words), 10, FD_DATA_MAX, &count) ||
        !parse_bytes(asc, words, count, msg) ||
        !number_is(words_peek(words, 2), 16, UINT32_MAX, &flags))
        return LINE_BAD;
    if ((flags & FLAG_FD) || count > CAN_MSG_DATA_MAX)
        return LINE_FD_FRAME;
    msg->remote = flags & FLAG_REMOTE;
    msg->length = length_of(msg->remote ? code : count);
    return LINE_FRAME;
}

enum line_kind asc_parse(struct asc *asc, struct words *words, struct line *line)
{
    const char *end = seconds_read(words_peek(words, 0), &line->time);
    if (!end || *end)
        return parse_heading(asc, words);
    words_take(words);
    line->clock = asc->relative ? CLOCK_DELTA : CLOCK_RUNNING;
    if (words_accept(words, "CANFD"))
        return parse_fd(asc, words, line);

    uint32_t channel;
    line->wire = words_take(words);
    if (!number_is(line->wire, 10, UINT8_MAX, &channel))
        return *line->wire ? LINE_OTHER : LINE_BAD;
    return *words_peek(words, 0) ? parse_classic(asc, words, line) : LINE_BAD;
}
