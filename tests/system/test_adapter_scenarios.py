"""Each scenario of scenarios/adapter passes a master that copes, and fails one that does not."""
import sys

import pytest

from simulator import ROOT

# The habits of masters that pass, and of one that fails.
CASES = {
    "link-down": ([""], "stops-on-pollerr"),
    "error-passive": ([""], "fears-error-frames"),
    "bus-off": ([""], "never-restarts"),
    "unplugged": ([""], "never-reopens"),
    "no-acknowledgement": ([""], "dies-of-enobufs"),
    "other-bit-rate": (["bitrate=250000"], "bitrate=125000"),
    "scan": (["scans long-queue", "scans small-buffer"], "scans"),
}


def play(pmsim, name, habits):
    return pmsim("test", ROOT / "scenarios" / "adapter" / f"{name}.ini", "--emulate-can", "can0",
                 "--", sys.executable, "-S", ROOT / "tests" / "system" / "adapter_master.py",
                 *habits.split())


def test_every_scenario_has_a_case():
    assert {path.stem for path in (ROOT / "scenarios" / "adapter").glob("*.ini")} == set(CASES)


@pytest.mark.parametrize("name, habits",
                         [(name, habits) for name, case in CASES.items() for habits in case[0]])
def test_a_master_that_copes_passes(pmsim, name, habits):
    result = play(pmsim, name, habits)
    assert result.returncode == 0 and "1 passed" in result.stdout, result.stdout + result.stderr


@pytest.mark.parametrize("name", CASES)
def test_a_master_that_does_not_fails(pmsim, name):
    result = play(pmsim, name, CASES[name][1])
    assert result.returncode == 1 and "1 failed" in result.stdout, result.stdout + result.stderr
