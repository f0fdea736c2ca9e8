/* Words and punctuation. The numbers are in scan_number.c. */
#include "sim/engine/scenario/syntax/scan.h"

#include <string.h>
#include <strings.h>

#include "sim/base/names.h"

#define SHOWN_MAX 40

/* Word processors and spreadsheets put no-break spaces between a number and its unit. */
static size_t blank_length(const char *text)
{
    if (*text == ' ' || *text == '\t')
        return 1;
    if (strncmp(text, "\u00A0", 2) == 0)
        return 2;
    return strncmp(text, "\u202F", 3) == 0 ? 3 : 0;
}

static size_t word_length(const char *text)
{
    size_t length = 0;
    while (text[length] && !blank_length(text + length) && !strchr("=,", text[length]))
        length++;
    return length;
}

const char *scan_rest(struct scan *scan)
{
    while (blank_length(scan->at))
        scan->at += blank_length(scan->at);
    return scan->at;
}

bool scan_at_end(struct scan *scan)
{
    return *scan_rest(scan) == '\0';
}

/* How much of a text to quote: not too much, and no half of a character. */
static int shown_length(const char *text)
{
    size_t length = strnlen(text, SHOWN_MAX);
    while (length > 0 && ((unsigned char)text[length] & 0xC0) == 0x80)
        length--;
    return (int)length;
}

bool scan_fail(struct scan *scan, const char *what, struct error *error)
{
    if (scan_at_end(scan))
        return error_set(error, "expected %s, found nothing", what);
    return error_set(error, "expected %s, found '%.*s'", what, shown_length(scan->at), scan->at);
}

bool scan_end(struct scan *scan, struct error *error)
{
    return scan_at_end(scan) ||
           error_set(error, "unexpected '%.*s' at the end", shown_length(scan->at), scan->at);
}

bool scan_keyword(struct scan *scan, const char *keyword)
{
    return word_length(scan_rest(scan)) == strlen(keyword) && scan_symbol(scan, keyword);
}

bool scan_symbol(struct scan *scan, const char *symbol)
{
    size_t length = strlen(symbol);
    if (strncasecmp(scan_rest(scan), symbol, length) != 0)
        return false;
    scan->at += length;
    return true;
}

bool scan_word(struct scan *scan, const char *what, struct word *word, struct error *error)
{
    *word = (struct word){{0}};
    size_t length = word_length(scan_rest(scan));
    if (length == 0 || length > SCAN_WORD_MAX)
        return scan_fail(scan, what, error);
    memcpy(word->text, scan->at, length);
    scan->at += length;
    return true;
}

bool scan_choice(struct scan *scan, const char *what, const char *const *names, size_t count,
                 size_t *index, struct error *error)
{
    struct word word;
    if (scan_word(scan, what, &word, error))
        return name_choose(word.text, names, count, what, index, error);

    struct name_search search = {.typed = ""};
    for (size_t i = 0; i < count; i++)
        if (names[i])
            name_search_offer(&search, names[i]);
    error_set(error, "the %s is missing; use one of: %s", what, search.offered);
    return false;
}

bool scan_yes_no(struct scan *scan, bool *value, struct error *error)
{
    static const char *const words[] = {"no", "yes", "false", "true", "off", "on", "0", "1"};
    for (size_t i = 0; i < COUNT_OF(words); i++) {
        if (scan_keyword(scan, words[i])) {
            *value = i % 2 == 1;
            return true;
        }
    }
    return scan_fail(scan, "yes or no", error);
}
