/* A load curve is refused by name, or has a finite load at any time, and rows that go on. */
#include "tests/fuzz/recording_files.h"
#include "waveforms/load_curve/load_curve.h"

int LLVMFuzzerTestOneInput(const uint8_t *bytes, size_t count)
{
    struct input_file input = input_file_write(".csv", bytes, count);
    struct error error;
    /* The length chooses the keys, so that a seed stays a plain CSV. */
    static const char *const columns[] = {NULL, NULL, "2", "2-3", "3*2 where x"};
    const struct load_options options = {.column = columns[count / 7 % COUNT_OF(columns)],
                                         .unit = count % 2 ? 0 : count / 2 % LOAD_UNITS,
                                         .rows = count % 3 ? 0 : count / 3 % LOAD_ROW_KINDS,
                                         .is_for_all = true};
    load_curve_is_likely(input.path);
    struct load_curve *curve = load_curve_open(input.path, &options, NULL, &error);
    remove(input.path);
    if (!curve) {
        require_file_named(&error);
        return 0;
    }
    for (int ev = 0; ev < 2; ev++) {
        double seconds = 0;
        for (int row = 0; row < 50 && isfinite(seconds); row++) {
            double next = load_curve_next_row(curve, seconds, ev);
            if (!isfinite(load_curve_at(curve, seconds, ev)) || !(next > seconds))
                abort();
            seconds = next;
        }
    }
    load_curve_close(curve);
    return 0;
}
