"""SDO round trips on --emulate-can, beside two processes on a bare Unix socket pair."""
import os
import pathlib
import subprocess

from harness import Bench, Row

WORK = "SDO round trips on --emulate-can, one in flight, 127 meters"


def rate_of(cores: set[int], *command: str | pathlib.Path) -> float:
    result = subprocess.run(command, check=True, capture_output=True, text=True,
                            preexec_fn=lambda: os.sched_setaffinity(0, cores))
    return float(result.stdout)


def compare(bench: Bench, cores: set[int]) -> tuple[str, str, float]:
    program = bench.build / "tests" / "can_round_trips"
    seconds = "0.5" if bench.quick else "1"
    ours, bare = bench.medians(
        lambda: rate_of(cores, bench.pmsim, "run", "--node", "1-127", "--emulate-can", "can0",
                        "--", program, "ask", "can0", seconds),
        lambda: rate_of(cores, program, "pair", seconds), rounds=7)
    return f"{ours:,.0f} /s", f"a bare socket pair: {bare:,.0f} /s", ours / bare


def measure(bench: Bench) -> list[Row]:
    cores = os.sched_getaffinity(0)
    ours, bare, ratio = compare(bench, cores)
    return [Row(WORK, ours, bare, ratio, "0.7", ratio >= 0.7),
            Row(f"{WORK}, on one core", *compare(bench, {min(cores)}))]
