"""The example energy logger, over a whole day in virtual time."""
import csv
import datetime
import os
import subprocess
import sys

import pytest

from simulator import ROOT
from virtual_time import needs_virtual_time

pytestmark = needs_virtual_time

FOLDER = ROOT / "examples" / "energy_logger"
KW = 3 * 230 * 10 * 0.9 / 1000
BERLIN = "CET-1CEST,M3.5.0,M10.5.0/3"


def test_a_day_across_midnight_on_which_the_clocks_go_forward(release_program):
    result = subprocess.run(
        [release_program, "run", FOLDER / "day.ini", "--virtual-time", "--start-time",
         "2026-03-28T23:00", "--", sys.executable, FOLDER / "energy_logger.py"],
        env={**os.environ, "TZ": BERLIN}, stdin=subprocess.DEVNULL, capture_output=True, text=True,
        timeout=300)
    assert result.returncode == 0, result.stderr
    rows = list(csv.DictReader(result.stdout.splitlines()))

    quarters = [row for row in rows if row["kind"] == "quarter"]
    start = datetime.datetime.fromisoformat("2026-03-28T22:00+00:00")
    assert [datetime.datetime.fromisoformat(row["to"]) for row in quarters] == \
        [start + datetime.timedelta(minutes=15 * n) for n in range(1, 101)]
    assert (quarters[11]["from"], quarters[11]["to"]) == \
        ("2026-03-29T01:45:00+01:00", "2026-03-29T03:00:00+02:00")
    assert [float(row["kwh"]) for row in quarters] == \
        pytest.approx([KW / (8 if 48 <= n < 56 else 4) for n in range(100)], abs=0.003)

    # That Sunday has 23 hours, two of them at half the load.
    days = [(row["from"], row["to"], float(row["kwh"])) for row in rows if row["kind"] == "day"]
    assert days == [
        ("2026-03-28T23:00:00+01:00", "2026-03-29T00:00:00+01:00", pytest.approx(KW, 1e-3)),
        ("2026-03-29T00:00:00+01:00", "2026-03-30T00:00:00+02:00", pytest.approx(22 * KW, 1e-3))]
