"""An hour of polling at 10 Hz in virtual time, beside the same reads flat out in real time.

Both are whole runs of `pmsim run`, by the wall clock, so each has the start of its master in it.
"""
from __future__ import annotations

import subprocess
import sys
import time

from harness import Bench, Row

PERIOD_MS = 100
SLCAN_READ = (b"t60184002320100000000\r".hex(), str(len("z\rt58184302320100006643\r")))


def measure(bench: Bench) -> list[Row]:
    reads = 6_000 if bench.quick else 36_000
    python = [sys.executable, str(bench.root / "tests" / "virtual_time" / "can_poller.py")]
    masters = [
        ("Python on python-can, over slcan", [], python, 2, 1.2),
        ("Python on python-can, over --emulate-can", ["--emulate-can", "can0"], python, 2, 1.2),
        ("C with poll, over slcan", [],
         [str(bench.build / "tests" / "poller"), "quiet", "PMSIM_SLCAN", *SLCAN_READ], 5, 2)]

    def seconds(options: list[str], master: list[str], period_ms: int) -> float:
        start = time.perf_counter()
        subprocess.run([bench.pmsim, "run", *options, "--", *master, str(reads), str(period_ms)],
                       stdin=subprocess.DEVNULL, capture_output=True, check=True)
        return time.perf_counter() - start

    rows = []
    for name, options, master, most, aim in masters:
        ours, flat_out = bench.medians(
            lambda: seconds([*options, "--virtual-time"], master, PERIOD_MS),
            lambda: seconds(options, master, 0), rounds=3)
        rows.append(Row(f"{reads:,} reads at 10 Hz in virtual time: {name}", f"{ours:.2f} s",
                        f"flat out: {flat_out:.2f} s", ours / flat_out,
                        f"{most} at most, aim {aim}", ours / flat_out <= most))
    return rows
