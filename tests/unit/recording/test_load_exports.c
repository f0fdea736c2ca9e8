/* Tables of the kinds that utilities and loggers export. The energies are sums of their rows. */
#include "tests/unit/recording/scratch.h"
#include "waveforms/load_curve/load_curve.h"

struct example {
    const char *text;
    double hours, total; /* one pass, in kWh or Ah */
    const char *words;   /* of what is said, or NULL if there is no warning */
    struct load_options options;
};

#define HOLD .options = {.rows = LOAD_HOLD}
#define COUNTER .options = {.rows = LOAD_COUNTER}
#define COLUMN(name) .options = {.column = (name)}

/* 1, 3 and 2 kWh in three intervals. */
#define ROWS(first, second, third) "\n" first ",1\n" second ",3\n" third ",2\n"
#define HOURS(first, second, third) "\n06:00," first "\n07:00," second "\n08:00," third "\n"

/* clang-format off */
static const struct example examples[] = {
    /* Rows that a label tells apart. */
    {"time,Type,kWh" HOURS("Drawn,3\n06:00,Fed,1", "Drawn,4\n07:00,Fed,1", "Drawn,2\n08:00,Fed,0"), .hours = 3, 7, .options = {.column = "3 where Drawn - Fed", .rows = LOAD_INTERVAL}},
    {"time,Type,kWh" HOURS("a - b,3\n06:00,c,1", "a - b,4\n07:00,c,1", "a - b,2\n08:00,c,0"), .hours = 3, 9, COLUMN("3 where a - b")},
    {"time,Way,kW" HOURS("Achat,3", "Injection,1", "Achat,2"), .hours = 3, 4, HOLD},
    {"time,Way,kW" HOURS("In,3", "Out,1", "In,2"), .hours = 3, 4, HOLD},
    {"time,Consumption (kWh),Anschlussleistung (kW)" HOURS("1,11", "3,11", "2,11"), .hours = 3, 6},

    /* Times. */
    {"Date,Hour,Minute,kWh" ROWS("2024-03-13,23,30", "2024-03-13,23,45", "2024-03-14,0,0"), .hours = 0.75, 6},
    {"Date,Hour,Max,Min,kWh" ROWS("2024-03-13,1,9,5", "2024-03-13,2,9,8", "2024-03-13,3,9,1"), .hours = 3, 6},
    {"Month,Day,Hour,kWh" ROWS("1,31,23", "1,31,24", "2,1,1"), .hours = 3, 6},
    {"Day,Hour,kWh" ROWS("1,23", "2,0", "2,1"), .hours = 3, 6},
    {"Hour,Minute,kWh" ROWS("23,30", "0,0", "0,30"), .hours = 1.5, 6},
    {"Year,Month,Day,Time,kWh" ROWS("2024,2,28,12:00", "2024,2,29,12:00", "2024,3,1,12:00"), .hours = 72, 6},
    {"Year,Month,kWh" ROWS("2023,12", "2024,1", "2024,2"), .hours = 93 * 24, 6},
    {"Date,Period,kWh" ROWS("2024-03-13,47", "2024-03-13,48", "2024-03-14,1"), .hours = 1.5, 6},
    {"Date,Time,kWh" ROWS("20240313,2345", "20240314,0000", "20240314,0015"), .hours = 0.75, 6},
    {"Time,kWh" ROWS("0045", "0100", "0115"), .hours = 0.75, 6},
    {"day,kWh" ROWS("20240228", "20240229", "20240301"), .hours = 72, 6},
    {"Time,kWh" ROWS("202403132345.0", "2.0240314e11", "202403140015.0"), .hours = 0.75, 6},
    {"time,kWh" ROWS("13.3.2024\u00A009:45", "13.3.2024\u00A010:00", "13.3.2024\u00A010:15"), .hours = 0.75, 6},
    {"stamp,kWh" ROWS("2024031323", "2024031400", "2024031401"), .hours = 3, 6},
    {"time,kWh" ROWS("20240313234500", "20240314000000", "20240314001500"), .hours = 0.75, 6},
    {"time,kWh" ROWS("20240313T2345Z", "20240314T0000Z", "20240314T0015Z"), .hours = 0.75, 6},
    {"time,kWh" ROWS("13.3.2024 9.45", "13.3.2024 10.00", "13.3.2024 10.15"), .hours = 0.75, 6},
    {"time,kWh" ROWS("1710288000000000000", "1710291600000000000", "1710295200000000000"), .hours = 3, 6},
    {"date,timestamp,kWh" ROWS("2024-03-13,1710370800", "2024-03-14,1710374400", "2024-03-14,1710378000"), .hours = 3, 6},
    {"hour,kWh" ROWS("1", "2", "3"), .hours = 3, 6},
    {"time,kW" ROWS("04:00-05:00", "05:00-06:00", "06:00-07:00"), .hours = 3, 6},
    {"time,kW" ROWS("22:00 - 22:59", "23:00 - 23:59", "00:00 - 00:59"), .hours = 3, 6},
    {"time,kW" ROWS("04:00:00-05:00:00", "05:00:00-06:00:00", "06:00:00-07:00:00"), .hours = 3, 6},
    {"time,kW" ROWS("13.03.2024 04:00-13.03.2024 05:00", "13.03.2024 05:00-13.03.2024 06:00", "13.03.2024 06:00-13.03.2024 07:00"), .hours = 3, 6},
    {"time,kW" ROWS("2024-03-13T04:00Z/2024-03-13T05:00Z", "2024-03-13T05:00Z/2024-03-13T06:00Z", "2024-03-13T06:00Z/2024-03-13T07:00Z"), .hours = 3, 6},
    {"time,kWh" ROWS("2024-11-03 01:00-04:00", "2024-11-03 01:00-05:00", "2024-11-03 02:00-05:00"), .hours = 3, 6},
    {"time,kWh" ROWS("11/3/24 1:00 AM EDT", "11/3/24 1:00 AM EST", "11/3/24 2:00 AM EST"), .hours = 3, 6},
    {"End,Start,kWh" ROWS("07:00,06:00", "07:30,07:00", "09:30,07:30"), .hours = 3.5, 6},
    {"Bill Date,kWh" ROWS("09/24/2025", "08/25/2025", "07/26/2025"), .hours = 90 * 24, 6},

    /* Changes of the clocks, gaps and repeats. */
    {"time,kWh\n2024-10-27 01:00,2" ROWS("2024-10-27 02:00", "2024-10-27 02:00", "2024-10-27 03:00"), .hours = 4, 8, ":4: warning: the clock jumps back"},
    {"time,kWh\n2024-10-27 03:00,2\n2024-10-27 02:30,1" ROWS("2024-10-27 02:00", "2024-10-27 02:30", "2024-10-27 02:00"), .hours = 2.5, 9, "jumps back"},
    {"time,kWh\n2024-10-27 01:30,2\n2024-10-27 02:00,1" ROWS("2024-10-27 02:00", "2024-10-27 02:30", "2024-10-27 02:30"), .hours = 2.5, 9, "jumps back"},
    {"time,kWh\n2024-03-10 00:00,2\n2024-03-10 01:00,1" ROWS("2024-03-10 03:00", "2024-03-10 04:00", "2024-03-10 05:00"), .hours = 5, 9, ":4: warning: the clock jumps forward"},
    {"time UTC,kWh\n2024-03-10 00:00,2\n2024-03-10 01:00,1" ROWS("2024-03-10 03:00", "2024-03-10 04:00", "2024-03-10 05:00"), .hours = 6, 9, "a gap of 2 h"},
    {"time,kWh\n2024-03-13 00:00,2\n2024-03-13 01:00,1" ROWS("2024-03-13 03:00", "2024-03-13 04:00", "2024-03-13 05:00"), .hours = 6, 9, "no energy is added"},
    {"time,kWh\n2024-03-13 03:00,2\n2024-03-13 02:00,2" ROWS("2024-03-13 00:00", "2024-03-13 01:00", "2024-03-13 02:00"), .hours = 4, 8, "sorted"},
    {"from,kWh\n2024-03-01,1\n2024-03-02,3\n2024-03-03,2" ROWS("2024-03-04", "2024-03-05", "2024-03-06") "2024-03-01,12\n", .hours = 144, 12, ":8: warning: this row is the sum"},
    {"time,kWh\nsoon,1" HOURS("1", "3", "2"), .hours = 3, 6, ":2: warning: this line is not a row"},
    {"time;Wh\n06:00;1.000\n07:00;3.000\n08:00;2.000\n", .hours = 3, 0.006, "if it groups thousands"},
    {"time,kWh\n05:00,1" ROWS("05:00", "06:00", "07:00"), .hours = 3, 6, "counts once"},
    {"time,kWh\n05:00,4\n06:00,unknown" ROWS("07:00", "08:00", "09:00"), .hours = 5, 10, "add no energy"},

    /* Columns and units. */
    {"time,Power_A [W]" HOURS("1000", "3000", "2000"), .hours = 3, 6, HOLD},
    {"time,Load (kWh/h)\n06:00,2\n06:30,4\n", .hours = 1, 3, HOLD},
    {"time,Pump_A" HOURS("1", "3", "2"), .hours = 3, 6, "is taken for amperes", HOLD},
    {"time,Setpoint (A)" HOURS("1", "3", "2"), .hours = 3, 6, HOLD},
    {"time,Water heater (kW),Tank" HOURS("1,50", "3,55", "2,52"), .hours = 3, 6, HOLD},
    {"time,Usage (kWh),Gas (kWh)" HOURS("1,50", "3,55", "2,52"), .hours = 3, 6},
    {"time,kW (A)" HOURS("1", "3", "2"), .hours = 3, 6, HOLD},
    {"time,ActivePowerkW" HOURS("1", "3", "2"), .hours = 3, 6, HOLD},
    {"time,Usage (kilowatt-hours)" HOURS("1", "3", "2"), .hours = 3, 6},
    {"time,Energy (kW h)" HOURS("1", "3", "2"), .hours = 3, 6},
    {"time,Usage,Units,Cost" HOURS("1,kWh,$0.1", "3,kWh,$0.3", "2,kWh,$0.2"), .hours = 3, 6},
    {"time,Rated power (kW),Power (kW),Reactive (kvar)" HOURS("9,1,4", "9,3,5", "9,2,4"), .hours = 3, 6, HOLD},
    {"time,Solar (kW),Consumption (kWh)" HOURS("7,1", "9,3", "8,2"), .hours = 3, 6},
    {"time,Heater (kW),state" HOURS("1,0", "3,1", "2,1"), .hours = 3, 6, HOLD},
    {"time,Peak demand (kW)" HOURS("1", "3", "2"), .hours = 3, 6, HOLD},
    {"time,Ia,Ib" HOURS("7,1", "7,3", "7,2"), .hours = 3, 6, .options = {.rows = LOAD_HOLD, .input = 1}},
    {"time,Current (A),Current (B)" HOURS("7,1", "7,3", "7,2"), .hours = 3, 6, .options = {.rows = LOAD_HOLD, .input = 1}},
    {"time,Total W,W L1,W L2" HOURS("1007,7,1000", "3007,7,3000", "2007,7,2000"), .hours = 3, 6, .options = {.rows = LOAD_HOLD, .input = 1, .is_for_all = true}},
    {"\"Time\",\"kWh\",\"Note\"\n\"a\",06:00,1,\"x\"\n\"b\",07:00,3,\"x\"\n\"c\",08:00,2,\"y\"\n", .hours = 3, 6},
    {"Time;kWh;\n\"1\";06:00;1;\n\"2\";07:00;3;\n\"3\";08:00;2;\n", .hours = 3, 6},
    {"time,\"Usage\n(kWh)\",note" HOURS("1,\"a\n\n07:30,9\"", "3,5\" pipe", "2,\"open"), .hours = 3, 6},

    /* Import and export. */
    {"time,Export kWh,Import kWh" HOURS("0,2", "4,1", "0,3"), .hours = 3, 2},
    {"time,Import kWh,Export kWh" HOURS("2,0", "1,-4", "3,0"), .hours = 3, 2},
    {"time,Import kW,Export kW" HOURS("2,", ",3", "3,"), .hours = 3, 2, HOLD},
    {"time,Bezug (kWh),Einspeisung (kWh),Erzeugung (kWh)" HOURS("2,0,1", "1,4,9", "3,0,1"), .hours = 3, 2},
    {"time,1.8.1 kWh,2.8.1 kWh" HOURS("5000,900", "5003,900", "5004,902"), .hours = 2, 2},
    {"time,Import T1 kWh,Import T2 kWh,Export kWh" HOURS("5000,700,9", "5003,700,9", "5003,702,10"), .hours = 2, 4},
    {"time,kWh,register\n06:00,2,Import\n06:00,0,Export\n07:00,1,Import\n07:00,4,Export\n08:00,3,Import\n08:00,0,Export\n", .hours = 3, 2},
    {"time,register,kWh" HOURS("A+,5000", "A+,5003", "A+,5004") "06:00,A-,900\n07:00,A-,900\n08:00,A-,902\n", .hours = 2, 2},
    {"time,flow,kW" HOURS("import,2", "import,1", "export,4") "09:00,export,1\n", .hours = 4, -2, HOLD},

    /* Counters, and what is none. */
    {"hour,kWh\n1,1\n2,1\n3,1\n4,3\n5,3\n6,3\n", .hours = 6, 12},
    {"time,kWh" HOURS("5000", "unavailable", "5004"), .hours = 2, 4, "bridged"},
    {"time,kWh" HOURS("5000", "0", "5004"), .hours = 2, 4, "bridged", COUNTER},
    {"time,kWh" HOURS("7", "9", "1") "09:00,3\n", .hours = 3, 5, ":4: warning: the counter drops", COUNTER},
    {"time,kWh" HOURS("5000", "5004", "5001"), .hours = 2, 1, COUNTER},
    {"time,kWh" HOURS("2", "0.5", "-1"), .hours = 2, -3, COUNTER},

    /* The keys. */
    {"time,power,Energy (kWh)" HOURS("1000,7", "3000,8", "2000,7"), .hours = 3, 6, .options = {.unit = LOAD_W, .rows = LOAD_HOLD}},
    {"time,kW,kWh" HOURS("9,5000", "8,5004", "9,5006"), .hours = 2, 6, COUNTER},
    {"time,id,kWh\n06:00,1,2\n06:00,2,1\n07:00,1,2\n07:00,2,3\n08:00,1,9\n08:00,2,2\n", .hours = 3, 6, COLUMN("3 where 2")},
    {"time,Oven (kWh),Fan (kWh)" HOURS("7,1", "8,3", "7,2"), .hours = 3, 6, COLUMN("fan")},
    {"time,In-1 (kWh),Out (kWh)" HOURS("7,1", "8,3", "7,2"), .hours = 3, 16, COLUMN("\"In-1 (kWh)\" - Out")},
    {"time,Oven (kWh),Fan (kWh)" HOURS("7,1", "8,3", "7,2"), .hours = 3, -0.6, COLUMN("-3*0.1")},
    {"time,id,kWh\n06:00,x,9\n06:00,y,1\n07:00,x,9\n07:00,y,3\n08:00,x,9\n08:00,y,2\n", .hours = 3, 6, COLUMN("3 where y")},
    {"time,kW" HOURS("1", "3", "2"), .hours = 3, 0.006, "another unit", .options = {.unit = LOAD_WH}},
    {"time,kW" HOURS("1", "3", "2"), .hours = 3, 6, .options = {.rows = LOAD_INTERVAL}},
};

static const struct {
    const char *text, *words;
    struct load_options options;
} refusals[] = {
    {"time,Power (A)" HOURS("1", "3", "2"), .words = "has no unit"},
    {"time,Usage (A)" HOURS("1", "3", "2"), .words = "load_unit=A "},
    {"time,Power (W x10)" HOURS("1", "3", "2"), .words = "a factor as well"},
    {"time,Consumption (kWh),Connected load (kW)" HOURS("1,5", "3,5", "2,5"), .words = "either a power or an energy"},
    {"time,Grid import (kWh),EV charger (kW)" HOURS("1,5", "3,0", "2,5"), .words = "either a power or an energy"},
    {"time,Cumulative energy (kWh)" HOURS("1", "2", "1"), .words = "running total"},
    {"time,Import kWh" HOURS("5000", "5000", "5000"), .words = "running total"},
    {"hour,kWh\n0,1\n1,1\n2,1\n3,1\n4,2\n5,2\n6,2\n7,2\n8,3\n9,3\n10,3\n11,3\n", .words = "running total"},
    {"time,kW\n0,1\n30,1\n100,1\n130,1\n200,1\n230,1\n300,1\n330,1\n", .words = "bare digits"},
    {"time,Type,kWh" HOURS("x,3\n06:00,y,1", "x,4\n07:00,y,1", "x,2\n08:00,y,0"), .words = "'load_column=kWh where x - y'"},
    {"time,Feeder A" HOURS("1", "3", "2"), .words = "has no unit"},
    {"time,Demand_A" HOURS("1", "3", "2"), .words = "has no unit"},
    {"time,kvar (A)" HOURS("1", "3", "2"), .words = "no column is named as a load"},
    {"time,Load (A),Load (B)" HOURS("1,1", "3,1", "2,1"), .words = "has no unit"},
    {"time,Current demand" HOURS("1", "3", "2"), .words = "has no unit"},
    {"time,Power (x10 W)" HOURS("1", "3", "2"), .words = "has no unit"},
    {"time,load,Fan (kW)" HOURS("7,1", "8,3", "7,2"), .words = "\"load\" could be the load"},
    {"time,Voltage,Rating (kW)" HOURS("230,9", "231,9", "229,9"), .words = "no column is named as a load"},
    {"time,Irradiance (W/m2)" HOURS("1", "3", "2"), .words = "no column is named as a load"},
    {"time,Oven (kW),Water heater (kW)" HOURS("7,1", "8,3", "7,2"), .words = "load_column=2   if the load is \"Oven (kW)\""},
    {"time,Total (W),L1 (W),L2 (W)" HOURS("8,7,1", "9,6,3", "9,7,2"), .words = "several columns"},
    {"time,Energy A+,Energy A-,Power" HOURS("7,1,6", "8,3,5", "7,2,5"), .words = "load_column=2-3 load_unit=kWh"},
    {"time,kWh" HOURS("1", "2", "3"), .words = "load_rows=counter"},
    {"time,kWh" HOURS("5000", "5004", "5001"), .words = "load_rows=counter"},
    {"hour,kWh\n1,1\n2,2\n3,3\n4,4\n5,5\n6,0\n7,1\n", .words = "load_rows=counter"},
    {"time,name,kW\n06:00,x,9\n06:00,y,1\n07:00,x,9\n07:00,y,3\n", .words = "'load_column=kW where y'"},
    {"entity_id,time,kW\nx,06:00,9\ny,06:10,1\nx,07:00,9\ny,07:20,3\n", .words = "'load_column=kW where y'"},
    {"name,time,kW\nx,06:00,9\nx,07:00,8\nx,08:00,8\ny,06:30,1\ny,07:30,3\n", .words = "'load_column=kW where x'"},
    {"Date,Slice,kW\n2024-03-13,1,1\n2024-03-13,2,2\n2024-03-13,3,1\n2024-03-14,1,1\n2024-03-14,2,1\n2024-03-14,3,2\n", .words = "many rows have the same time"},
    {"time,kW\n2024-03-13 00:00,1\n2024-03-13 01:00,1\n2042-03-13 02:00,1\n2024-03-13 03:00,1\n2024-03-13 04:00,1\n2024-03-13 05:00,1\n", .words = ":5: the times are out of order"},
    {"time,kW\n1.3.24 0:00,1\n1.3.24 0:00,0\n1.3.24 1:00,1\n1.3.24 1:00,0\n1.3.24 2:00,1\n1.3.24 2:00,0\n1.3.24 3:00,1\n1.3.24 3:00,0\n1.3.24 4:00,1\n1.3.24 4:00,0\n", .words = "many rows have the same time"},
    {"time,kWh\n06:00,1\n", .words = "needs rows at two times"},
    {"time,kWh" HOURS("1", "3", "2"), "load_rows=hold is for a power", HOLD},
    {"time,kW" HOURS("1", "3", "2"), "load_rows=counter is for an energy", COUNTER},
    {"time,kW" HOURS("1", "3", "2"), "'3' of load_column is no column", COLUMN("3")},
    {"time,kW" HOURS("1", "3", "2"), "holds times or text", COLUMN("time")},
    {"time,kW" HOURS("1", "3", "2"), "needs a number after its *", COLUMN("2*")},
    {"time,kW" HOURS("1", "3", "2"), "more than the limit", COLUMN("2*1e300")},
    {"time,kW" HOURS("1", "3", "2"), "no row has the cell 'x'", COLUMN("2 where x")},
    {"time,kW,kW" HOURS("1,1", "3,1", "2,1"), "the name of several columns", COLUMN("kW")},
    {"time,kW,kWh" HOURS("1,1", "3,1", "2,1"), "different quantities", COLUMN("2+3")},
};
/* clang-format on */

static struct load_curve *open_text(const char *text, const struct load_options *options)
{
    scratch_write(text);
    return load_curve_open(scratch.path, options, &scratch.reporter, &scratch.error);
}

/* As a meter would: at the middle of each straight piece. */
static double play(const struct load_curve *curve, double seconds, bool loop)
{
    double total = 0, now = 0;
    while (now < seconds) {
        double next = load_curve_next_row(curve, now, loop);
        next = next < seconds ? next : seconds;
        total += load_curve_at(curve, (now + next) / 2, loop) * (next - now) / 3600;
        now = next;
    }
    return total;
}

START_TEST(an_export_gives_the_sum_of_its_rows)
{
    const struct example *example = &examples[_i];
    struct load_curve *curve = open_text(example->text, &example->options);
    ck_assert_msg(curve, "%s", scratch.error.text);
    const struct load_summary *summary = load_curve_summary(curve);
    ck_assert_double_eq_tol(summary->span_s, example->hours * 3600, 1e-3);
    ck_assert_double_eq_tol(summary->total, example->total, 1e-6);
    ck_assert_double_eq_tol(play(curve, 2 * summary->span_s, true), 2 * example->total, 1e-6);
    if (summary->rows == LOAD_INTERVAL || summary->rows == LOAD_COUNTER)
        ck_assert_double_eq_tol(play(curve, 2 * summary->span_s, false), example->total, 1e-6);
    if (example->words)
        assert_contains(scratch.said, example->words);
    else
        ck_assert_msg(!strstr(scratch.said, "warning"), "%s", scratch.said);
    load_curve_close(curve);
}
END_TEST

START_TEST(what_is_uncertain_is_refused)
{
    ck_assert_ptr_null(open_text(refusals[_i].text, &refusals[_i].options));
    assert_contains(scratch.error.text, scratch.path);
    assert_contains(scratch.error.text, refusals[_i].words);
}
END_TEST

START_TEST(a_row_stamped_with_its_end_lies_before_it)
{
    struct load_curve *curve =
        open_text("Interval end,kWh\n06:00,1\n07:00,3\n09:00,2\n", &(struct load_options){0});
    ck_assert_double_eq_tol(load_curve_at(curve, 0.5 * 3600, false), 1, 1e-9);
    ck_assert_double_eq_tol(load_curve_at(curve, 1.5 * 3600, false), 3, 1e-9);
    ck_assert_double_eq_tol(load_curve_at(curve, 3.5 * 3600, false), 1, 1e-9);
    load_curve_close(curve);
}
END_TEST

Suite *load_exports_suite(void)
{
    TCase *tests;
    Suite *suite = scratch_suite_create("load_exports", &tests);
    tcase_add_loop_test(tests, an_export_gives_the_sum_of_its_rows, 0, COUNT_OF(examples));
    tcase_add_loop_test(tests, what_is_uncertain_is_refused, 0, COUNT_OF(refusals));
    tcase_add_test(tests, a_row_stamped_with_its_end_lies_before_it);
    return suite;
}
