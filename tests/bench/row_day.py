"""A three-phase day under `pmsim test`, beside numpy making and metering such samples."""
from __future__ import annotations

import math
import os
import subprocess
import sys
import time

from harness import Bench, Row, processor_seconds

DAY_S = 86400
RATE_HZ = 4000
FREQUENCY_HZ = 49.97
LAG = math.acos(0.9)
MUST_REACH, AIM = 10, 20

# The current goes from 5 to 50 A, so its mean is 27.5 A. The fifth harmonics carry power too.
SCENARIO = """\
[meter main]
frequency = 49.97
voltage_harmonics = 5:3%
current = 5
current_harmonics = 5:20%
pf = 0.9 lag

[timeline]
0s = set main current 50 over {days}d
{days}d = expect main kwh.d = {kwh} +- 0.01%
"""


def kwh_of(seconds: float) -> float:
    watts = 3 * 230 * 27.5 * (math.cos(LAG) + 0.03 * 0.2 * math.cos(5 * LAG))
    return watts * seconds / 3.6e6


def pmsim_seconds(bench: Bench, days: int) -> float:
    scenario = bench.scratch / "day.ini"
    scenario.write_text(SCENARIO.format(days=days, kwh=kwh_of(days * DAY_S)))
    return processor_seconds(bench.pmsim, "test", scenario)


def time_numpy(precision: str, seconds: int) -> float:
    """Makes and meters the samples a second at a time. It neither quantises nor finds cycles."""
    import numpy as np

    angles = np.radians([0, -120, 120]).astype(precision)[:, None]
    within = (np.arange(RATE_HZ) / RATE_HZ).astype(precision)
    kwh = 0.0
    start = time.process_time()
    for second in range(seconds):
        phase = 2 * np.pi * (FREQUENCY_HZ * second % 1 + FREQUENCY_HZ * within) + angles
        amperes = 5 + 45 * second / seconds + 45 / seconds * within
        v = 2**0.5 * 230 * (np.sin(phase) + 0.03 * np.sin(5 * phase))
        i = 2**0.5 * amperes * (np.sin(phase - LAG) + 0.2 * np.sin(5 * (phase - LAG)))
        va, watts = np.sqrt((v * v).mean(axis=1) * (i * i).mean(axis=1)), (v * i).mean(axis=1)
        assert np.sqrt(va**2 - watts**2).min() > 0
        kwh += float(watts.sum()) / 3.6e6
    taken = time.process_time() - start
    assert abs(kwh / kwh_of(seconds) - 1) < 1e-3
    return taken


def numpy_seconds(precision: str, seconds: int) -> float:
    """The processor time for a day, from a shorter run in a process of its own on one core."""
    environment = {name: value for name, value in os.environ.items()
                   if not name.startswith("OPENBLAS_")} | {"OPENBLAS_NUM_THREADS": "1"}
    done = subprocess.run([sys.executable, __file__, precision, str(seconds)], env=environment,
                          check=True, capture_output=True, text=True)
    return float(done.stdout) * DAY_S / seconds


def measure(bench: Bench) -> list[Row]:
    seconds = 1000 if bench.quick else 7200
    day, ten_days, double, single = bench.medians(
        lambda: sum(pmsim_seconds(bench, 1) for _ in range(10)) / 10,
        lambda: pmsim_seconds(bench, 10),
        lambda: numpy_seconds("float64", seconds), lambda: numpy_seconds("float32", seconds))
    ours = f"{day:.2f} s, {DAY_S / day:,.0f} x real time"
    return [
        Row("a three-phase day", ours, f"numpy in float32: {DAY_S / single:,.0f} x", single / day),
        Row("the same day", ours, f"numpy in float64: {DAY_S / double:,.0f} x", double / day,
            f"{MUST_REACH}, aim {AIM}", double / day >= MUST_REACH),
        Row("ten days", f"{ten_days:.2f} s", f"one day: {day:.2f} s", ten_days / day,
            "at most 11", ten_days / day <= 11),
    ]


if __name__ == "__main__":
    print(time_numpy(sys.argv[1], int(sys.argv[2])))
