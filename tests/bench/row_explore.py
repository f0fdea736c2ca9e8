"""Runs a second of `pmsim explore`, around correct masters, with one job and with two."""
import re
import subprocess
import time

from harness import Row
from planted_bugs import CANOPEN, MODBUS_TCP


def runs_a_second(bench, jobs, runs, arguments):
    start = time.perf_counter()
    result = subprocess.run([bench.pmsim, "explore", "--jobs", str(jobs), "--runs", str(runs),
                             *arguments], check=True, capture_output=True, text=True,
                            cwd=bench.scratch)
    more = int(re.search(r"\(and (\d+) to learn", result.stdout)[1])
    return (runs + more) / (time.perf_counter() - start)


def measure(bench) -> list[Row]:
    rows = []
    for language, master, runs in (("C", CANOPEN, 1000), ("Python", MODBUS_TCP, 200)):
        arguments = master.arguments(bench.scratch)
        runs //= 5 if bench.quick else 1
        one, two = bench.medians(lambda: runs_a_second(bench, 1, runs, arguments),
                                 lambda: runs_a_second(bench, 2, runs, arguments), rounds=3)
        rows.append(Row(f"explore around a {language} master, two jobs", f"{two:.0f} runs/s",
                        f"one job {one:.0f} runs/s", two / one, "1.7", two / one >= 1.7))
    return rows
