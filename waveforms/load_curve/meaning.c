#include "waveforms/load_curve/meaning.h"

#include <ctype.h>
#include <string.h>

#include "waveforms/table/words.h"

/* A stem counts anywhere in a word, as German and Dutch join theirs. */
static const struct {
    enum trait trait;
    const char *words, *stems;
} vocabulary[] = {
    {TRAIT_POWER, "p pa pb pc pwr moč", "power leistung puissance potencia potenza vermogen"},
    {TRAIT_ENERGY, "e usage volume", "energ verbrauch verbruik"},
    {TRAIT_CURRENT, "i amp amps ampere amperes current intensity", ""},
    {TRAIT_CONSUMED, "load demand usage use used last", "consum consom verbrauch verbruik"},
    {TRAIT_VALUE, "value values state reading quantity wert valeur", ""},
    {TRAIT_IMPORT, "delivered purchased bought offtake afname levering soutirage prelievo pobór",
     "import bezug"},
    {TRAIT_EXPORT, "returned return received feedin sold immissione oddanie",
     "export einspeis inject teruglever invoeding"},
    {TRAIT_NET, "net netto balance saldo", ""},
    {TRAIT_TOTAL, "total sum aggregate main mains house gesamt totaal", ""},
    {TRAIT_COUNTER, "total counter register reading index lifetime odometer", "cumul stand zähler"},
    {TRAIT_TARIFF, "t1 t2 t3 t4 ht nt hp hc day night offpeak dal normaal dag nacht", "tarif"},
    {TRAIT_PLAIN,
     "active real true electric electricity grid mean average avg ac rms in of phase "
     "global site building facility household home meter instantaneous measured actual",
     ""},
    {TRAIT_PLANT, "pv solar wind yield inverter ertrag", "produc generat erzeug batter"},
    {TRAIT_FOREIGN,
     "rating rated nominal nameplate installed limit max min maximum minimum capacity contract "
     "contracted subscribed setpoint target threshold fuse breaker budget forecast predicted pf "
     "factor cos q s var kvar varh kvarh va kva vah kvah v volt volts voltage hz frequency temp "
     "neutral cost price rate charges eur usd gbp co2 m2 m² status quality flag",
     "reactive apparent blind schein temperat humid irradia höchst spitzen anschluss souscri "
     "contrat sanction standby"},
    {TRAIT_IDENTIFIER, "id entity sensor serial lclid mpan mprn ean", ""},
    {TRAIT_END, "end ending to until stop bis ende tot fin", ""},
};

static bool has_stem(const char *word, const char *stems)
{
    while (*stems) {
        char stem[16];
        size_t length = strcspn(stems, " ");
        word_copy(stem, sizeof stem, stems, length);
        if (strcasestr(word, stem))
            return true;
        stems += length + (stems[length] == ' ');
    }
    return false;
}

static unsigned traits_of_word(const char *word)
{
    unsigned traits = 0;
    for (size_t i = 0; i < COUNT_OF(vocabulary); i++)
        if (word_in(word, vocabulary[i].words) || has_stem(word, vocabulary[i].stems))
            traits |= vocabulary[i].trait;
    struct unit unit;
    if (!traits && strlen(word) > 2 && !unit_parse(word, &unit))
        return TRAIT_UNKNOWN_WORD;
    return traits;
}

/* "15 min" is no minimum, and "Phase S" no apparent power. */
static bool is_qualified(const struct label *label, size_t at)
{
    const char *before = at > 0 ? label->words[at - 1] : "";
    return (word_in(label->words[at], "min s") && is_digit(before[0])) ||
           (strlen(label->words[at]) == 1 && word_in(before, "phase ph"));
}

/* As meters mark them: A+ and P-, or by OBIS codes. */
static unsigned flow_of_signs(const char *name)
{
    if (has_stem(name, "1.8. 1.7.0 1.29.0") || word_in(name, "in"))
        return TRAIT_IMPORT;
    if (has_stem(name, "2.8. 2.7.0 2.29.0 feed-in feed_in") || strcasestr(name, "feed in") ||
        strcasestr(name, "to grid") || word_in(name, "out"))
        return TRAIT_EXPORT;
    for (const char *at = name; (at = strpbrk(at, "AP")); at++)
        if ((at == name || !isalnum((unsigned char)at[-1])) && (at[1] == '+' || at[1] == '-') &&
            !isalnum((unsigned char)at[2]))
            return at[1] == '+' ? TRAIT_IMPORT : TRAIT_EXPORT;
    return strcasestr(name, "from grid") ? TRAIT_IMPORT : 0;
}

static bool is_power_or_energy(struct unit unit)
{
    return unit.quantity == QUANTITY_POWER || unit.quantity == QUANTITY_ENERGY;
}

/* "x10 W", "0.1 kW" */
static bool follows_factor(const struct label *label, size_t at)
{
    const char *before = at > 0 ? label->words[at - 1] : "";
    return is_digit(before[before[0] == 'x' || before[0] == 'X']);
}

/* "W x10", "W min": the watts are only a part of the unit. */
static bool is_qualified_after(const struct label *label, size_t at)
{
    const char *after = at + 1 < label->count ? label->words[at + 1] : "";
    return word_in(after, "min s") || ((after[0] | 0x20) == 'x' && is_digit(after[1]));
}

/* Watts or watt-hours, wherever they stand: "kW_A", "kWh.mean", "kW h". */
static struct unit find_watts(const struct column *column, const struct label *label)
{
    struct unit unit = column->unit;
    for (size_t at = 0; at < label->count; at++) {
        struct unit found;
        if (!unit_parse(label->words[at], &found) || !is_power_or_energy(found))
            continue;
        if (is_qualified_after(label, at))
            return UNIT_UNKNOWN;
        if (!is_power_or_energy(unit) && !follows_factor(label, at))
            unit = found;
        if (unit.quantity == QUANTITY_POWER && at + 1 < label->count &&
            word_in(label->words[at + 1], "h hr hrs hour hours"))
            unit.quantity = QUANTITY_ENERGY;
    }
    const char *per_hour = strstr(column->name, "Wh/h");
    if (per_hour && !isalpha((unsigned char)per_hour[strlen("Wh/h")]) && is_power_or_energy(unit))
        unit.quantity = QUANTITY_POWER;
    return is_power_or_energy(unit) ? unit : UNIT_UNKNOWN;
}

static bool ends_in_letter(const struct column *column, char after)
{
    const char *mark = strrchr(column->name, after);
    return mark && word_in(mark + 1, "a");
}

/* "kvar (A)", "PF (A)", "Voltage (A)" */
static bool names_another_quantity(const struct column *column, const struct label *label)
{
    for (size_t at = 0; at < label->count; at++) {
        struct unit unit;
        if (word_in(label->words[at], "pf cos q") ||
            (unit_parse(label->words[at], &unit) && unit.quantity == QUANTITY_OTHER))
            return true;
    }
    return column->named == QUANTITY_VOLTAGE;
}

/* A lone A is a phase in "Power (A)" and "Feeder A", and amperes in "Load (A)" and "Current_A". */
static bool is_in_amperes(const struct column *column, const struct label *label, unsigned traits)
{
    if (column->unit.quantity != QUANTITY_CURRENT)
        return false;
    if (column->unit.scale != 1 || column->unit_text[0] || traits & TRAIT_CURRENT)
        return true;
    if (traits & (TRAIT_POWER | TRAIT_ENERGY) || names_another_quantity(column, label))
        return false;
    return !ends_in_letter(column, ' ') &&
           !(ends_in_letter(column, '_') && strcasecmp(column->name, "load_a") != 0 &&
             traits & TRAITS_OF_A_LOAD);
}

static enum phase find_phase(const struct column *column, const struct label *label)
{
    static const char *const plain[] = {"l1 pa ph1", "l2 pb ph2", "l3 pc ph3", "l4"};
    static const char *const after_phase[] = {"1 a r", "2 b s y", "3 c t", "4 d"};
    static const char *const letters[] = {"a", "b", "c", "d"};
    enum phase by_letter = PHASE_UNKNOWN;
    for (size_t at = 0; at < label->count; at++) {
        const char *word = label->words[at];
        bool is_announced = at > 0 && word_in(label->words[at - 1], "phase ph fase");
        for (enum phase phase = PHASE_A; phase <= PHASE_D; phase++) {
            if (word_in(word, plain[phase]) || (is_announced && word_in(word, after_phase[phase])))
                return phase;
            if (by_letter == PHASE_UNKNOWN && word_in(word, letters[phase]))
                by_letter = phase;
        }
    }
    return column->named == QUANTITY_CURRENT && column->phase <= PHASE_D ? column->phase
                                                                         : by_letter;
}

static unsigned find_traits(const struct column *column, const struct label *label, bool is_energy)
{
    unsigned traits = flow_of_signs(column->name);
    bool is_electric = /* as a water heater is */
        column->unit.quantity == QUANTITY_POWER || column->unit.quantity == QUANTITY_CURRENT;
    for (size_t at = 0; at < label->count; at++) {
        if (word_in(label->words[at], "peak"))
            traits |= is_energy ? TRAIT_TARIFF : TRAIT_FOREIGN;
        else if (word_in(label->words[at], "gas water") && !is_electric)
            traits |= TRAIT_FOREIGN;
        else if (!is_qualified(label, at))
            traits |= traits_of_word(label->words[at]);
    }
    if (column->named == QUANTITY_CURRENT)
        traits |= TRAIT_CURRENT;
    /* In "Current demand", the word says when. */
    if (label->count > 1 && word_in(label->words[0], "current") &&
        traits_of_word(label->words[1]) & (TRAIT_POWER | TRAIT_CONSUMED | TRAIT_VALUE))
        traits &= ~(unsigned)TRAIT_CURRENT;
    bool has_other_unit = column->unit.quantity == QUANTITY_VOLTAGE ||
                          column->unit.quantity == QUANTITY_RATE || strpbrk(column->name, "%°$");
    if (has_other_unit || column->named == QUANTITY_VOLTAGE)
        traits |= TRAIT_FOREIGN;
    return traits & TRAIT_EXPORT ? traits & ~(unsigned)TRAIT_IMPORT : traits;
}

struct meaning meaning_of_column(const struct column *column)
{
    struct label label = {0};
    label_cut(column->name, strlen(column->name), &label);
    struct meaning meaning = {.unit = find_watts(column, &label),
                              .phase = find_phase(column, &label)};
    meaning.traits = find_traits(column, &label, meaning.unit.quantity == QUANTITY_ENERGY);
    if (meaning.unit.quantity == QUANTITY_UNKNOWN && is_in_amperes(column, &label, meaning.traits))
        meaning.unit = column->unit;
    meaning.unit_may_be_phase = meaning.unit.quantity == QUANTITY_CURRENT &&
                                !(meaning.traits & TRAIT_CURRENT) && ends_in_letter(column, '_');
    return meaning;
}

struct meaning meaning_of_text(const char *text)
{
    struct column column;
    column_init(&column, text);
    return meaning_of_column(&column);
}
