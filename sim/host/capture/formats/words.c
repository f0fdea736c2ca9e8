#include "sim/host/capture/formats/words.h"

#include <string.h>
#include <strings.h>

#include "sim/base/bytes.h"

#define ESCAPE '\033'

static void drop_colours(char *text)
{
    char *to = strchr(text, ESCAPE);
    if (!to)
        return;
    for (const char *from = to; *from;) {
        if (*from != ESCAPE) {
            *to++ = *from++;
            continue;
        }
        from += 1 + strspn(from + 1, "[0123456789;");
        from += *from == 'm';
    }
    *to = '\0';
}

static bool is_blank(char c)
{
    return c == ' ' || c == '\t';
}

void words_split(struct words *words, char *text)
{
    drop_colours(text);
    words->count = words->next = 0;
    while (words->count < WORDS_MAX) {
        while (is_blank(*text))
            *text++ = '\0';
        if (!*text)
            return;
        words->word[words->count++] = text;
        while (*text && !is_blank(*text))
            text++;
    }
    *text = '\0';
}

const char *words_peek(const struct words *words, size_t ahead)
{
    return words->next + ahead < words->count ? words->word[words->next + ahead] : "";
}

const char *words_take(struct words *words)
{
    return words->next < words->count ? words->word[words->next++] : "";
}

bool words_accept(struct words *words, const char *word)
{
    bool found = strcasecmp(words_peek(words, 0), word) == 0;
    words->next += found;
    return found;
}

const char *number_read(const char *text, unsigned base, uint32_t max, uint32_t *value)
{
    const char *at = text;
    uint64_t sum = 0;
    for (int digit; (digit = hex_digit(*at)) >= 0 && (unsigned)digit < base; at++) {
        sum = sum * base + (unsigned)digit;
        if (sum > max)
            return NULL;
    }
    *value = (uint32_t)sum;
    return at > text ? at : NULL;
}

bool number_is(const char *word, unsigned base, uint32_t max, uint32_t *value)
{
    const char *end = number_read(word, base, max, value);
    return end && !*end;
}

const char *seconds_read(const char *text, time_ns *time)
{
    uint32_t whole;
    const char *at = number_read(text, 10, UINT32_MAX - 1, &whole);
    if (!at)
        return NULL;
    *time = whole * NS_PER_S;
    if (*at != '.' && *at != ',')
        return at;
    time_ns weight = NS_PER_S;
    for (at++; *at >= '0' && *at <= '9'; at++) {
        weight /= 10;
        *time += (*at - '0') * weight;
    }
    return at;
}
