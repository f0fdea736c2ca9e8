#include "waveforms/table/unit.h"

#include <string.h>

#include "waveforms/table/words.h"

static const struct {
    const char *spellings;
    struct unit unit;
    bool takes_prefix;
} bases[] = {
    {"v volt volts vac vdc В в", {QUANTITY_VOLTAGE, 1}, true},
    {"a amp amps ampere amperes ampère aac А а", {QUANTITY_CURRENT, 1}, true},
    {"w watt watts Вт", {QUANTITY_POWER, 1}, true},
    {"wh whr watthour watthours watt-hour watt-hours Втч", {QUANTITY_ENERGY, 1}, true},
    {"s sec secs second seconds sek sekunden с", {QUANTITY_TIME, 1}, true},
    {"min mins minute minutes minuten", {QUANTITY_TIME, 60}, false},
    {"h hr hrs hour hours std stunde stunden", {QUANTITY_TIME, 3600}, false},
    {"day days", {QUANTITY_TIME, 86400}, false},
    {"hz sa/s s/s sps samples/s samples/sec", {QUANTITY_RATE, 1}, true},
    {"var varh va vah ohm Ω", {QUANTITY_OTHER, 1}, true},
    {"% ° °c deg rad db pu rpm counts lsb", {QUANTITY_OTHER, 1}, false},
};

/* Symbols are told apart by their case; words are not. */
static const struct {
    const char *text;
    double factor;
} prefixes[] = {
    {"pico", 1e-12}, {"nano", 1e-9}, {"micro", 1e-6}, {"milli", 1e-3}, {"kilo", 1e3},
    {"mega", 1e6},   {"p", 1e-12},   {"n", 1e-9},     {"u", 1e-6},     {"µ", 1e-6},
    {"μ", 1e-6},     {"m", 1e-3},    {"k", 1e3},      {"K", 1e3},      {"M", 1e6},
    {"G", 1e9},      {"к", 1e3},     {"К", 1e3},      {"м", 1e-3},
};

double unit_prefix(const char *text)
{
    for (size_t i = 0; i < COUNT_OF(prefixes); i++)
        if (strcmp(text, prefixes[i].text) == 0)
            return prefixes[i].factor;
    return 0;
}

static bool parse_base(const char *text, bool prefixed, struct unit *unit)
{
    for (size_t i = 0; i < COUNT_OF(bases); i++) {
        if ((bases[i].takes_prefix || !prefixed) && word_in(text, bases[i].spellings)) {
            *unit = bases[i].unit;
            return true;
        }
    }
    return false;
}

/* Settles the m and M of headers typed in one case. False where either could be meant. */
static bool apply_prefix(const char *text, double factor, struct unit *unit)
{
    if (text[0] == 'M' && factor == 1e6) {
        if (unit->quantity == QUANTITY_VOLTAGE)
            return false;
        if (unit->quantity == QUANTITY_TIME || unit->quantity == QUANTITY_CURRENT)
            factor = 1e-3;
    }
    unit->scale *= factor;
    return strcmp(text, "mw") != 0 && strcmp(text, "mwh") != 0;
}

bool unit_parse(const char *text, struct unit *unit)
{
    char copy[32];
    if (!word_copy(copy, sizeof copy, text, strlen(text)))
        return false;
    const char *bare = word_strip(copy, " ()[]{}<>");
    if (parse_base(bare, false, unit))
        return true;
    for (size_t i = 0; i < COUNT_OF(prefixes); i++) {
        size_t length = strlen(prefixes[i].text);
        bool is_word = length >= strlen("kilo");
        struct unit found;
        if ((is_word ? strncasecmp : strncmp)(bare, prefixes[i].text, length) == 0 &&
            parse_base(bare + length + (bare[length] == ' '), true, &found) &&
            apply_prefix(bare, prefixes[i].factor, &found)) {
            *unit = found;
            return true;
        }
    }
    return false;
}
