/* A load curve is refused by name, or has a finite load at any time, and rows that go on. */
#include "tests/fuzz/recording_files.h"
#include "waveforms/load_curve/load_curve.h"

int LLVMFuzzerTestOneInput(const uint8_t *bytes, size_t count)
{
    struct input_file input = input_file_write(".csv", bytes, count);
    struct error error;
    struct load_curve *curve = load_curve_open(input.path, &(struct load_options){0}, NULL, &error);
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
