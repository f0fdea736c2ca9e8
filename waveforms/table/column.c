#include "waveforms/table/column.h"

#include <ctype.h>
#include <stdio.h>
#include <string.h>

#include "waveforms/table/words.h"

static const struct {
    const char *words;
    enum quantity quantity;
} quantity_words[] = {
    {"voltage voltages volt volts spannung tension tensión tensione tensão voltaje spanning "
     "напряжение Напряжение 电压",
     QUANTITY_VOLTAGE},
    {"current currents curr amps strom courant corriente corrente stroom ток Ток 电流",
     QUANTITY_CURRENT},
    {"power leistung puissance potencia potenza vermogen", QUANTITY_POWER},
    {"time timestamp datetime date elapsed zeit uhrzeit zeitstempel datum temps tiempo tempo tijd "
     "время Время 时间",
     QUANTITY_TIME},
};

static const char *const phase_words[] = {
    [PHASE_A] = "a 1 r l1 an 1n rn l1n ag ae 1e l1e la А а",
    [PHASE_B] = "b 2 s y l2 bn 2n sn yn l2n bg be 2e l2e lb В в",
    [PHASE_C] = "c 3 t l3 cn 3n tn l3n cg ce 3e l3e lc С с",
    [PHASE_D] = "d 4 l4",
    [PHASE_UNKNOWN] = "",
    [PHASE_LINE_TO_LINE] = "ab bc ca ba cb 12 23 31 21 32 13 l12 l23 l31 l1l2 l2l3 l3l1 rs st tr",
    [PHASE_OTHER] = "n g e 0 o x ne ng sync syn neutral ground earth residual",
};

static enum phase phase_of(const char *word)
{
    for (size_t phase = 0; phase < COUNT_OF(phase_words); phase++)
        if (word_in(word, phase_words[phase]))
            return (enum phase)phase;
    return PHASE_UNKNOWN;
}

static bool is_word_character(char c)
{
    return isalnum((unsigned char)c) || (unsigned char)c >= 0x80;
}

static enum quantity quantity_of_word(const char *word)
{
    for (size_t i = 0; i < COUNT_OF(quantity_words); i++)
        if (word_in(word, quantity_words[i].words))
            return quantity_words[i].quantity;
    return QUANTITY_UNKNOWN;
}

static bool begins_with_prefixed_unit(const char *text)
{
    return text[0] && strchr("kmu", text[0]) && (text[1] == 'V' || text[1] == 'A');
}

void label_cut(const char *name, size_t length, struct label *label)
{
    char *to = label->text;
    for (size_t at = 0; at < length && label->count < LABEL_WORDS_MAX;) {
        if (!is_word_character(name[at])) {
            at++;
            continue;
        }
        label->follows_dash[label->count] = at > 0 && name[at - 1] == '-';
        label->words[label->count++] = to;
        size_t lower = 0;
        for (; at < length && is_word_character(name[at]); at++) {
            if (lower >= 3 && (isupper((unsigned char)name[at]) || is_digit(name[at])))
                break;
            if (lower >= 1 && strncmp(name + at, "kW", 2) == 0)
                break;
            *to = '\0';
            if (begins_with_prefixed_unit(name + at) &&
                quantity_of_word(label->words[label->count - 1]) != QUANTITY_UNKNOWN)
                break;
            lower = islower((unsigned char)name[at]) ? lower + 1 : 0;
            *to++ = name[at];
        }
        *to++ = '\0';
    }
}

static enum quantity quantity_of_letter(char letter)
{
    if (letter != '\0' && strchr("VvUu", letter))
        return QUANTITY_VOLTAGE;
    return letter == 'I' || letter == 'i' ? QUANTITY_CURRENT : QUANTITY_UNKNOWN;
}

/* A symbol with its subscript: "V", "Ia", "UL2", "Uab", "Ia2", "3I0", "Vout", "Irms". */
static bool read_symbol(struct column *column, const char *word)
{
    bool residual = word[0] == '3';
    enum quantity quantity = quantity_of_letter(word[residual]);
    bool is_english = word_in(word, "is us it") && islower((unsigned char)word[1]);
    if (quantity == QUANTITY_UNKNOWN || is_english || word_in(word, "in id var vah"))
        return false;
    const char *subscript = word + residual + 1;
    enum phase phase = phase_of(subscript);
    if (phase == PHASE_UNKNOWN && subscript[0] && strchr("abcABC", subscript[0]) &&
        (!isalpha((unsigned char)subscript[1]) || word_in(subscript + 1, "w x y z")))
        phase = (enum phase)(tolower(subscript[0]) - 'a');
    bool derived = word_in(subscript, "rms avg max min pp pk dc");
    if (phase == PHASE_UNKNOWN && subscript[0] && !derived &&
        !word_in(subscript, "ac in out line load grid mains src source supply l"))
        return false;
    column->named = quantity;
    column->phase = phase;
    column->is_derived |= derived;
    return true;
}

/* Returns the place of the word that names the quantity, or the count of words. */
static size_t read_quantity(struct column *column, const struct label *label)
{
    for (size_t at = 0; at < label->count; at++) {
        column->named = quantity_of_word(label->words[at]);
        if (column->named != QUANTITY_UNKNOWN)
            return at;
    }
    for (size_t at = 0; at < label->count; at++)
        if (read_symbol(column, label->words[at]))
            return at;
    return label->count;
}

static bool follows_channel_word(const struct label *label, size_t at)
{
    return at > 0 && word_in(label->words[at - 1], "channel ch chan kanal input probe col column");
}

/* A unit as the last word: "time_ms", "Ia_kA", "CH1V". The A of "Channel A" or "V_A" is none. */
static void read_unit_word(struct column *column, const struct label *label, size_t quantity_at)
{
    if (label->count == 0)
        return;
    size_t last = label->count - 1;
    const char *word = label->words[last];
    if (strncasecmp(word, "ch", 2) == 0 && is_digit(word[2]))
        word += 2 + strspn(word + 2, "0123456789");
    struct unit unit;
    if (follows_channel_word(label, last) || !unit_parse(word, &unit))
        return;
    if (last > 0 && word_in(label->words[last - 1], "k m kilo milli")) {
        char joined[2 * COLUMN_NAME_SIZE];
        snprintf(joined, sizeof joined, "%s%s", label->words[last - 1], word);
        if (!unit_parse(joined, &unit))
            unit.quantity = QUANTITY_OTHER;
    }
    bool after_phase = last > 0 && word_in(label->words[last - 1], "phase ph line");
    bool agrees = column->named == QUANTITY_UNKNOWN || column->named == unit.quantity;
    bool has_other_sense = phase_of(word) != PHASE_UNKNOWN || last == quantity_at; /* "Va" */
    if (!has_other_sense || (agrees && !after_phase))
        column->unit = unit;
}

/* "mA current", "current_mA_1", "Current (mA AC)". After a number it is a rating: "U 110 kV". */
static void read_inner_unit(struct column *column, const struct label *label)
{
    for (size_t at = 0; at < label->count; at++)
        if (begins_with_prefixed_unit(label->words[at]) &&
            (at == 0 || !is_digit(label->words[at - 1][0])) &&
            unit_parse(label->words[at], &column->unit))
            return;
}

/* A letter or a digit is a phase only beside the quantity, or after the word for it. */
static bool can_be_phase(const struct label *label, size_t at, size_t quantity_at)
{
    const char *word = label->words[at];
    if (at == quantity_at || follows_channel_word(label, at))
        return false;
    bool beside = quantity_at < label->count && (at == quantity_at + 1 || at + 1 == quantity_at);
    bool is_plain = tolower((unsigned char)word[0]) == 'l' || strlen(word) >= strlen("earth");
    return beside || is_plain || (at > 0 && word_in(label->words[at - 1], "phase ph"));
}

/* Chinese has no spaces: the letters before its word for a phase, as in "母线A相电压". */
static enum phase phase_before_sign(const char *name)
{
    const char *end = strstr(name, "相"), *start = end;
    if (!end)
        return PHASE_UNKNOWN;
    while (start > name && end - start < 2 && strchr("ABCN", start[-1]))
        start--;
    char letters[3];
    word_copy(letters, sizeof letters, start, (size_t)(end - start));
    return phase_of(letters);
}

static void read_phase(struct column *column, const struct label *label, size_t quantity_at)
{
    size_t at = quantity_at;
    if (column->phase == PHASE_UNKNOWN) {
        for (at = 0; at < label->count; at++)
            if (phase_of(label->words[at]) != PHASE_UNKNOWN && can_be_phase(label, at, quantity_at))
                break;
        if (at < label->count)
            column->phase = phase_of(label->words[at]);
    }
    if (column->phase == PHASE_UNKNOWN)
        column->phase = phase_before_sign(column->name);
    /* "U L1-L2", "Va-b" */
    if (column->phase <= PHASE_C && at + 1 < label->count && label->follows_dash[at + 1] &&
        !is_digit(label->words[at + 1][0]) && phase_of(label->words[at + 1]) <= PHASE_C)
        column->phase = PHASE_LINE_TO_LINE;
}

/* A simulator's "V(out)", "I(R1)", "Ix(u1:A)" or "v1#branch". Its brackets hold no unit. */
static bool read_probe(struct column *column)
{
    const char *name = column->name + (column->name[0] == '-'), *open = strchr(name, '(');
    if (strstr(name, "#branch")) {
        column->unit = (struct unit){QUANTITY_CURRENT, 1};
        return true;
    }
    enum quantity quantity = quantity_of_letter(name[0]);
    if (quantity == QUANTITY_UNKNOWN || !open || name[strlen(name) - 1] != ')' ||
        (open != name + 1 && strncmp(name, "Ix(", 3) != 0))
        return false;
    /* A product or a quotient of two, such as a power. */
    if (strstr(name, ")*") || strstr(name, ")/")) {
        column->unit.quantity = QUANTITY_OTHER;
        return true;
    }
    struct unit unit;
    if (unit_parse(open, &unit) && unit.quantity == quantity)
        return false;
    char node[COLUMN_NAME_SIZE];
    word_copy(node, sizeof node, open + 1, strlen(open) - 2);
    column->named = quantity;
    column->unit = (struct unit){quantity, 1};
    if (quantity == QUANTITY_VOLTAGE && word_in(node, "a b c l1 l2 l3"))
        column->phase = phase_of(node);
    else if (quantity == QUANTITY_CURRENT && word_in(node, "ra rb rc la lb lc va vb vc"))
        column->phase = phase_of(node + 1);
    return true;
}

/* "x10 A", "0.1 V", "100 mV/A" */
static bool begins_with_factor(const char *text)
{
    text += strncmp(text, "×", strlen("×")) == 0 ? strlen("×") : strspn(text, "xX*/");
    return is_digit(text[strspn(text, " ")]);
}

/* Takes "(mV)" or "[s]" from wherever it stands. Other text in brackets is part of the name. */
static void read_bracketed_unit(struct column *column)
{
    for (const char *open = column->name; (open = strpbrk(open, "([{")); open++) {
        char text[sizeof column->unit_text];
        word_copy(text, sizeof text, open + 1, strcspn(open + 1, ")]},"));
        bool known = unit_parse(text, &column->unit);
        /* Better to ask than to take "MV" or "x10" for plain volts. */
        bool is_scaled = !known && phase_of(text) == PHASE_UNKNOWN && begins_with_factor(text);
        if (!known && phase_of(text) == PHASE_UNKNOWN && (strlen(text) <= 4 || is_scaled) &&
            strncasecmp(text, "ch", 2) != 0 && !word_in(text, "t utc ac"))
            column->unit.quantity = QUANTITY_OTHER;
        if (known || (is_scaled && !strpbrk(open + 1, "([{"))) {
            column->bare_length = (size_t)(open - column->name);
            while (column->bare_length > 0 && column->name[column->bare_length - 1] == ' ')
                column->bare_length--;
            return;
        }
    }
}

void column_init(struct column *column, const char *label_text)
{
    *column = (struct column){.unit = UNIT_UNKNOWN, .phase = PHASE_UNKNOWN};
    word_copy(column->name, sizeof column->name, label_text, strlen(label_text));
    column->bare_length = strlen(column->name);
    if (read_probe(column))
        return;
    read_bracketed_unit(column);

    struct label label = {0};
    label_cut(column->name, column->bare_length, &label);
    size_t quantity_at = read_quantity(column, &label);
    if (column->unit.quantity == QUANTITY_UNKNOWN)
        read_unit_word(column, &label, quantity_at);
    if (column->unit.quantity == QUANTITY_UNKNOWN)
        read_inner_unit(column, &label);
    read_phase(column, &label, quantity_at);
    for (size_t at = 0; at < label.count; at++) {
        column->is_derived |= word_in(label.words[at], "rms mag magnitude angle ang avg mean peak "
                                                       "thd freq frequency fund harmonic eff");
        if (word_in(label.words[at], "raw adc counts") && column->unit.quantity == QUANTITY_UNKNOWN)
            column->unit.quantity = QUANTITY_OTHER;
    }
}

void column_set_unit(struct column *column, const char *text)
{
    if (*text == '\0')
        return;
    word_copy(column->unit_text, sizeof column->unit_text, text, strlen(text));
    if (!unit_parse(text, &column->unit))
        column->unit = (struct unit){QUANTITY_OTHER, 1};
}

void column_set_phase(struct column *column, const char *text)
{
    /* Some relays put a number of their own in this field, so digits do not count. */
    enum phase phase = is_digit(text[0]) ? PHASE_UNKNOWN : phase_of(text);
    if (phase != PHASE_UNKNOWN && column->phase != PHASE_LINE_TO_LINE) {
        column->phase = phase;
        column->phase_is_stated = true;
    }
}

enum quantity column_quantity(const struct column *column)
{
    if (column->unit.quantity == QUANTITY_UNKNOWN)
        return column->named;
    bool agree = column->named == QUANTITY_UNKNOWN || column->named == column->unit.quantity;
    return agree ? column->unit.quantity : QUANTITY_UNKNOWN;
}

bool column_is_called(const struct column *column, const char *name)
{
    return strcasecmp(column->name, name) == 0 ||
           (strlen(name) == column->bare_length &&
            strncasecmp(column->name, name, column->bare_length) == 0);
}
