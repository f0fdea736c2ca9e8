#include "sim/engine/judge/template.h"

#include <string.h>

/* Of a word that stands for no value, and of the blanks that pad a column. */
#define WORD_MAX 32
#define PADDING_MAX 256

/* The pieces between two `{*}`, and the line that they are sought in. */
struct search {
    const struct template_piece *first, *end;
    bool begins_template, ends_template;
    const char *line;
    struct template_values *found;
};

static bool is_digit(char c)
{
    return c >= '0' && c <= '9';
}

static bool is_alphanumeric(char c)
{
    return is_digit(c) || ((c | ' ') >= 'a' && (c | ' ') <= 'z');
}

static bool is_blank(char c)
{
    return c == ' ' || c == '\t';
}

static char before(const struct search *search, const char *at, ptrdiff_t distance)
{
    if (at - search->line < distance)
        return '\0';
    return at[-distance];
}

static const char *skip_blanks(const char *at)
{
    for (size_t i = 0; i < PADDING_MAX && is_blank(*at); i++)
        at++;
    return at;
}

/* A blank stands for any run of blanks. Returns what follows the text, or NULL. */
static const char *match_text(const struct search *search, const struct template_piece *piece,
                              const char *at)
{
    for (size_t i = 0; i < piece->length; i++) {
        if (!is_blank(piece->text[i]) && *at++ != piece->text[i])
            return NULL;
        if (is_blank(piece->text[i]) && !is_blank(*at) && !is_blank(before(search, at, 1)))
            return NULL;
        at = is_blank(piece->text[i]) ? skip_blanks(at) : at;
    }
    /* "{kw.a} kW" is not in "12 kWh". */
    bool is_last = search->ends_template && piece + 1 == search->end;
    return is_last && is_alphanumeric(piece->text[piece->length - 1]) && is_alphanumeric(*at) ? NULL
                                                                                              : at;
}

/* A word has no digit, so that a number in quotes or brackets is never taken for one. */
static const char *match_word(const struct search *search, const struct template_piece *piece,
                              const char *at)
{
    const struct template_piece *next = piece + 1 < search->end ? piece + 1 : NULL;
    const char *least = piece == search->first ? at + 1 : at;
    for (const char *end = at; end <= at + WORD_MAX && !is_digit(*end); end++) {
        bool is_over = !*end || is_blank(*end);
        if (end >= least &&
            (next ? match_text(search, next, end) != NULL : is_over || strchr(",;}", *end) != NULL))
            return end;
        if (is_over)
            break;
    }
    return NULL;
}

static const char *match_reading(const struct search *search, const struct template_piece *piece,
                                 const char *at)
{
    struct template_value *value = &search->found->values[search->found->count++];
    const char *start = piece == search->first ? at : skip_blanks(at);
    value->place = piece->place;
    if (!printed_read(&value->printed, start, piece->commas))
        return match_word(search, piece, start);
    value->printed.scale = piece->scale;
    return start + value->printed.length;
}

/* Neither a number nor the template's first word may be the tail of a longer one. */
static bool may_begin(const struct search *search, const char *at)
{
    const struct template_piece *piece = search->first;
    char last = before(search, at, 1);
    char second_last = before(search, at, 2);
    if (piece->kind == PIECE_TEXT)
        return !search->begins_template || !is_alphanumeric(*piece->text) || !is_alphanumeric(last);
    if (!is_digit(*at))
        return !is_alphanumeric(last);
    return !is_alphanumeric(last) && (last != '-' || is_alphanumeric(second_last)) &&
           !(is_digit(second_last) && (last == '.' || (last == ',' && piece->commas)));
}

static const char *match_pieces(const struct search *search, const char *at)
{
    for (const struct template_piece *piece = search->first; at && piece < search->end; piece++)
        at = piece->kind == PIECE_TEXT ? match_text(search, piece, at)
                                       : match_reading(search, piece, at);
    return at;
}

static bool has_number(const struct template_values *found, size_t from)
{
    for (size_t i = from; i < found->count; i++)
        if (found->values[i].printed.count > 0)
            return true;
    return false;
}

/* Any word fits a reading that no text precedes, so there a match with a number is preferred. */
static const char *find(const struct search *search, const char *from)
{
    size_t count = search->found->count;
    const char *with_words = NULL;
    for (const char *at = from; *at; at++) {
        search->found->count = count;
        const char *end = may_begin(search, at) ? match_pieces(search, at) : NULL;
        if (end && (search->first->kind == PIECE_TEXT || has_number(search->found, count)))
            return end;
        if (end && !with_words)
            with_words = at;
    }
    search->found->count = count;
    return with_words ? match_pieces(search, with_words) : NULL;
}

bool template_match(const struct template *template, const char *line,
                    struct template_values *found)
{
    const struct template_piece *end = template->pieces + template->piece_count;
    struct search search = {.first = template->pieces, .line = line, .found = found};
    const char *at = line;
    found->count = 0;
    for (; at && search.first < end; search.first = search.end + (search.end < end)) {
        search.end = search.first;
        while (search.end < end && search.end->kind != PIECE_ANY)
            search.end++;
        search.begins_template = search.first == template->pieces;
        search.ends_template = search.end == end;
        if (search.end > search.first)
            at = find(&search, at);
    }
    return at != NULL;
}
