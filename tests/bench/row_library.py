"""A firmware master in a test on libpmsim, beside the same meter with no master."""
from harness import Bench, Row, processor_seconds

MUST_REACH, AIM = 5000, 20000


def measure(bench: Bench) -> list[Row]:
    seconds = 3600 if bench.quick else 36000
    alone = bench.scratch / "alone.ini"
    alone.write_text(f"[timeline]\n{seconds}s = expect main v.a = 230 +- 1\n")
    ours, meter = bench.medians(
        lambda: processor_seconds(bench.build / "tests" / "firmware_bench", str(seconds)),
        lambda: processor_seconds(bench.pmsim, "test", alone))
    return [Row("a firmware master on libpmsim that ticks every 1 ms and polls at 10 Hz",
                f"{seconds / ours:,.0f} x real time", f"the meter alone: {seconds / meter:,.0f} x",
                meter / ours, f"{MUST_REACH:,} x, aim {AIM:,} x", seconds / ours >= MUST_REACH)]
