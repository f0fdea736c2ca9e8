#include "sim/engine/scenario/syntax/template.h"

#include <math.h>
#include <stdlib.h>
#include <string.h>
#include <strings.h>

#include "sim/base/decimal.h"
#include "sim/base/memory.h"
#include "sim/base/names.h"
#include "sim/base/text_encoding.h"
#include "sim/engine/scenario/keys/keys.h"

#define FIELD_MAX 127

struct parser {
    struct template *template;
    const struct meter_setup *meters;
    size_t meter_count;
    size_t readings;
};

/* Without a name it is the only meter, or the one called `main`. */
static bool find_meter(const struct parser *parser, const char *name, size_t *index,
                       struct error *error)
{
    struct name_search search = {.typed = name ? name : "main"};
    for (*index = 0; *index < parser->meter_count; ++*index) {
        const char *known = parser->meters[*index].spec.name;
        if (strcasecmp(search.typed, known) == 0 || (!name && parser->meter_count == 1))
            return true;
        name_search_offer(&search, known);
    }
    if (name)
        return name_search_fail(&search, "meter", error);
    return error_set(error, "there are several meters, so name one, as in {%s.v.a}",
                     parser->meters[0].spec.name);
}

static bool find_reading(const char *name, const char *suffix, const struct model *model,
                         struct reading_place *place, struct error *error)
{
    size_t index;
    if (!name_choose(name, reading_names, READING_COUNT, "reading", &index, error))
        return false;
    int channel = key_suffix_index(suffix);
    name = reading_names[index];
    if (channel < 0)
        return error_set(error, "'%s' needs its channel, .a to .%c; did you mean '%s.a'?", name,
                         'a' + model->channels - 1, name);
    if (channel >= model->channels)
        return error_set(error, "a %s has no %s.%s; did you mean '%s.%c'?", model->name, name,
                         suffix, name, 'a' + model->channels - 1);
    place->reading = (enum reading)index;
    place->channel = (uint8_t)channel;
    return true;
}

/* Cuts the text at its last dot, and returns what followed it; or NULL. */
static char *cut_last_part(char *text)
{
    char *dot = strrchr(text, '.');
    if (dot)
        *dot++ = '\0';
    return dot;
}

static bool read_scale(char *field, double *scale, struct error *error)
{
    char *sign = strpbrk(field, "*/");
    *scale = 1;
    if (!sign)
        return true;
    const char *end = decimal_parse(sign + 1, ".", scale);
    *scale = *sign == '/' ? 1 / *scale : *scale;
    *sign = '\0';
    return (end && !*end && isnormal(*scale)) ||
           error_set(error, "a factor is a number other than 0, as in {kw.a*1000}");
}

/* `field` is what stands between the braces, without its blanks. */
static bool read_reading(struct parser *parser, char *field, struct template_piece *piece,
                         struct error *error)
{
    piece->kind = PIECE_READING;
    if (strchr(field, ':'))
        return error_set(error, "the master's digits need no format; leave out ':' and the rest");
    if (!read_scale(field, &piece->scale, error))
        return false;
    const char *suffix = cut_last_part(field);
    const char *name = suffix ? cut_last_part(field) : NULL;
    if (++parser->readings > TEMPLATE_READINGS_MAX)
        return error_set(error, "a template may have %d readings; split it", TEMPLATE_READINGS_MAX);
    return find_meter(parser, name ? field : NULL, &piece->place.meter, error) &&
           find_reading(name ? name : field, suffix ? suffix : "",
                        parser->meters[piece->place.meter].spec.config.model, &piece->place, error);
}

/* The length of the field that begins here, braces included; 0 for a brace of JSON or the like. */
static size_t field_length(const char *text)
{
    size_t length = *text == '{' ? 1 + strcspn(text + 1, "{}\"'=") : 0;
    bool is_empty = length == 1 + strspn(text + 1, " ");
    return length > 0 && length <= FIELD_MAX && text[length] == '}' && !is_empty ? length + 1 : 0;
}

static bool read_field(struct parser *parser, struct template_piece *piece, struct error *error)
{
    char field[FIELD_MAX + 1] = {0};
    for (size_t i = 1, length = 0; i + 1 < piece->length; i++)
        if (piece->text[i] != ' ')
            field[length++] = piece->text[i];
    piece->kind = PIECE_ANY;
    if (strcmp(field, "*") == 0)
        return true;
    bool is_first = piece == parser->template->pieces;
    piece->commas = piece->text[piece->length] != ',' && (is_first || piece->text[-1] != ',');
    if (!is_first && piece[-1].kind == PIECE_READING)
        return error_set(error, "put the text that parts the numbers before %.*s",
                         (int)piece->length, piece->text);
    return read_reading(parser, field, piece, error) ||
           error_prefix(error, "%.*s: ", (int)piece->length, piece->text);
}

static bool read_pieces(struct parser *parser, struct error *error)
{
    struct template *template = parser->template;
    for (const char *at = template->text; *at;) {
        struct template_piece *piece = &template->pieces[template->piece_count++];
        *piece = (struct template_piece){.text = at, .length = field_length(at)};
        if (piece->length > 0 && !read_field(parser, piece, error))
            return false;
        while (piece->kind == PIECE_TEXT && at[piece->length] && !field_length(at + piece->length))
            piece->length++;
        at += piece->length;
    }
    return parser->readings > 0 ||
           error_set(error, "'%.200s' names no reading; put one in braces, as in '{v.a} V'",
                     template->text);
}

static bool check_text(const char *text, size_t length, struct error *error)
{
    if (length > TEMPLATE_TEXT_MAX)
        return error_set(error, "a template may have %d bytes; split it", TEMPLATE_TEXT_MAX);
    for (size_t i = 0; i < length; i++)
        if ((unsigned char)text[i] < ' ' && text[i] != '\t')
            return error_set(error,
                             "a template is a piece of one line, without terminal codes; "
                             "this has the control character %02Xh",
                             (unsigned char)text[i]);
    return text_is_utf8((const uint8_t *)text, length) ||
           error_set(error, "a template must be UTF-8");
}

bool template_parse(struct template *template, const char *text, const struct meter_setup *meters,
                    size_t meter_count, struct error *error)
{
    text += strspn(text, " \t");
    size_t length = strlen(text);
    while (length > 0 && strchr(" \t", text[length - 1]))
        length--;
    if (!check_text(text, length, error))
        return false;
    size_t braces = 0;
    for (size_t i = 0; i < length; i++)
        braces += text[i] == '{';
    *template =
        (struct template){.text = memory_copy_prefix(text, length),
                          .pieces = memory_zeroed(2 * braces + 1, sizeof *template->pieces)};
    struct parser parser = {.template = template, .meters = meters, .meter_count = meter_count};
    if (template->text && template->pieces ? read_pieces(&parser, error)
                                           : error_set(error, "out of memory"))
        return true;
    template_free(template);
    return false;
}

void template_free(struct template *template)
{
    free(template->text);
    free(template->pieces);
}
