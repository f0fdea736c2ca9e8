/* What a cell or a label says: numbers, dates and times, units and phases. */
#include <check.h>
#include <math.h>

#include "waveforms/table/column.h"
#include "waveforms/table/number.h"
#include "waveforms/table/timestamp.h"

static const struct {
    const char *text;
    char mark;
    double value; /* scaled; NAN if it is no number */
} numbers[] = {
    {"-00.029000", '.', -0.029},
    {"+1.5E+002", '.', 150},
    {"1.5D-3", '.', 0.0015},
    {".5", '.', 0.5},
    {"−2", '.', -2},
    {"1,5", ',', 1.5},
    {"1.234,5", ',', 1234.5},
    {"1,234,567", '.', 1234567},
    {"1 234,5", ',', 1234.5},
    {"1'234.5", '.', 1234.5},
    {"1\u202F234", ',', 1234},
    {"230 V", '.', 230},
    {"5mA", '.', 0.005},
    {"1.5m", '.', 0.0015},
    {"20 µs", '.', 2e-5},
    {"1.5h", '.', 5400},
    {"10 kSa/s", '.', 1e4},
    {"123456789012345678901234", '.', 1.23456789012345678e23},
    {"(1.5)", '.', -1.5},
    {"1.5-", '.', -1.5},
    {"(1.5", '.', NAN},
    {"1,5", '.', NAN},
    {"0,123", '.', NAN},
    {"1.2.3", '.', NAN},
    {"1e999", '.', NAN},
    {"0x10", '.', NAN},
    {"5 MV", '.', NAN},
    {"-", '.', NAN},
    {"nan", '.', NAN},
    {"12 monkeys", '.', NAN},
};

START_TEST(numbers_are_read_or_refused)
{
    struct number number;
    double expected = numbers[_i].value;
    ck_assert_int_eq(number_parse(numbers[_i].text, numbers[_i].mark, &number), !isnan(expected));
    if (!isnan(expected))
        ck_assert_double_eq_tol(number.value * number.unit.scale / expected, 1, 1e-15);
}
END_TEST

/* 2024-02-01 00:00 UTC, by `date -u -d 2024-02-01 +%s`. */
#define FEBRUARY 1706745600.0

static const struct {
    const char *text;
    double seconds; /* with the day first; NAN if it is no moment */
} moments[] = {
    {"2024-02-01", FEBRUARY},
    {"2024-02-01T01:00:00.25Z", FEBRUARY + 3600.25},
    {"2024/2/1 01:00+01:00", FEBRUARY},
    {"01.02.2024 13:05:09,5", FEBRUARY + 47109.5},
    {"1/2/24 1:05 PM", FEBRUARY + 47100},
    {"01-Feb-2024 12:30 am", FEBRUARY + 1800},
    {"Thursday, February 1, 2024", FEBRUARY},
    {"12:00 PM", 43200},
    {"24:00", 86400},
    {"15:21.5", 921.5},
    {"2023-02-29", NAN},
    {"12:61", NAN},
    {"1 2 2024", NAN},
    {"12:00 sharp", NAN},
};

START_TEST(timestamps_are_read_or_refused)
{
    struct timestamp timestamp;
    double seconds = 0, expected = moments[_i].seconds;
    bool read = timestamp_parse(moments[_i].text, &timestamp) &&
                timestamp_seconds(&timestamp, false, &seconds);
    ck_assert_int_eq(read, !isnan(expected));
    if (read)
        ck_assert_double_eq(seconds, expected);
}
END_TEST

static const struct {
    const char *label;
    enum quantity quantity;
    enum phase phase;
    double scale;
} labels[] = {
    {"Va", QUANTITY_VOLTAGE, PHASE_A, 1},
    {"UL2 [kV]", QUANTITY_VOLTAGE, PHASE_B, 1e3},
    {"V_A", QUANTITY_VOLTAGE, PHASE_A, 1},
    {"V(ma)", QUANTITY_VOLTAGE, PHASE_UNKNOWN, 1},
    {"V(mV)", QUANTITY_VOLTAGE, PHASE_UNKNOWN, 1e-3},
    {"Vac", QUANTITY_VOLTAGE, PHASE_UNKNOWN, 1},
    {"Phase C voltage", QUANTITY_VOLTAGE, PHASE_C, 1},
    {"Voltage B-N", QUANTITY_VOLTAGE, PHASE_B, 1},
    {"Voltage A-B", QUANTITY_VOLTAGE, PHASE_LINE_TO_LINE, 1},
    {"U12", QUANTITY_VOLTAGE, PHASE_LINE_TO_LINE, 1},
    {"Channel 2 (V)", QUANTITY_VOLTAGE, PHASE_UNKNOWN, 1},
    {"I(A)", QUANTITY_CURRENT, PHASE_UNKNOWN, 1},
    {"I2_A", QUANTITY_CURRENT, PHASE_B, 1},
    {"Ic_kA", QUANTITY_CURRENT, PHASE_C, 1e3},
    {"IBW", QUANTITY_CURRENT, PHASE_B, 1},
    {"currentC", QUANTITY_CURRENT, PHASE_C, 1},
    {"LINE ULB", QUANTITY_VOLTAGE, PHASE_B, 1},
    {"HV IT", QUANTITY_CURRENT, PHASE_C, 1},
    {"Iв", QUANTITY_CURRENT, PHASE_B, 1},
    {"母线C相电压(kV)", QUANTITY_VOLTAGE, PHASE_C, 1e3},
    {"母线AB相电压(V)", QUANTITY_VOLTAGE, PHASE_LINE_TO_LINE, 1},
    {"3I0", QUANTITY_CURRENT, PHASE_OTHER, 1},
    {"Neutral current", QUANTITY_CURRENT, PHASE_OTHER, 1},
    {"Channel A", QUANTITY_UNKNOWN, PHASE_UNKNOWN, 1},
    {"Phase A", QUANTITY_UNKNOWN, PHASE_A, 1},
    {"Index", QUANTITY_UNKNOWN, PHASE_UNKNOWN, 1},
    {"Current (V)", QUANTITY_UNKNOWN, PHASE_UNKNOWN, 1},
    {"Voltage (pu)", QUANTITY_UNKNOWN, PHASE_UNKNOWN, 1},
    {"电流（mA）", QUANTITY_CURRENT, PHASE_UNKNOWN, 1e-3},
    {"Current (mA AC)", QUANTITY_CURRENT, PHASE_UNKNOWN, 1e-3},
    {"mA current", QUANTITY_CURRENT, PHASE_UNKNOWN, 1e-3},
    {"voltage_kV_L2", QUANTITY_VOLTAGE, PHASE_B, 1e3},
    {"CurrentmA", QUANTITY_CURRENT, PHASE_UNKNOWN, 1e-3},
    {"Ua 110 kV bus", QUANTITY_VOLTAGE, PHASE_A, 1},
    {"Current (x10 A)", QUANTITY_UNKNOWN, PHASE_UNKNOWN, 1},
    {"Current [0.1 A]", QUANTITY_UNKNOWN, PHASE_UNKNOWN, 1},
    {"Voltage (50 Hz) [kV]", QUANTITY_VOLTAGE, PHASE_UNKNOWN, 1e3},
    {"-I(V1)", QUANTITY_CURRENT, PHASE_UNKNOWN, 1},
    {"V(n001)*I(R1)", QUANTITY_OTHER, PHASE_UNKNOWN, 1},
    {"K W", QUANTITY_POWER, PHASE_UNKNOWN, 1e3},
    {"STROM [MA]", QUANTITY_CURRENT, PHASE_UNKNOWN, 1e-3},
    {"Milliseconds", QUANTITY_TIME, PHASE_UNKNOWN, 1e-3},
    {"P_kW", QUANTITY_POWER, PHASE_UNKNOWN, 1e3},
    {"Energy (kWh)", QUANTITY_ENERGY, PHASE_UNKNOWN, 1e3},
    {"PowerkW", QUANTITY_POWER, PHASE_UNKNOWN, 1e3},
};

START_TEST(labels_give_quantity_phase_and_scale)
{
    struct column column;
    column_init(&column, labels[_i].label);
    ck_assert_msg(column_quantity(&column) == labels[_i].quantity &&
                      column.phase == labels[_i].phase && column.unit.scale == labels[_i].scale,
                  "%s", labels[_i].label);
}
END_TEST

Suite *cells_suite(void)
{
    TCase *tests = tcase_create("cells");
    tcase_add_loop_test(tests, numbers_are_read_or_refused, 0, COUNT_OF(numbers));
    tcase_add_loop_test(tests, timestamps_are_read_or_refused, 0, COUNT_OF(moments));
    tcase_add_loop_test(tests, labels_give_quantity_phase_and_scale, 0, COUNT_OF(labels));
    Suite *suite = suite_create("cells");
    suite_add_tcase(suite, tests);
    return suite;
}
