"""The gauntlet's single troubles for `pmsim run`, around the example master."""
import re
import sys

import pytest

from simulator import ROOT

GAUNTLET = ROOT / "scenarios" / "gauntlet"
SCENARIOS = sorted(GAUNTLET.glob("*.ini"))
MASTER = [sys.executable, ROOT / "examples" / "polling_master.py"]
TRUE_VALUES = ["230.00 V", "10.00 A", "2.07 kW"]
OTHER_VALUES = {"reboot": ["0.00 V", "0.00 A", "0.00 kW"],
                "not-a-number": ["no V", "no A", "no kW"]}


@pytest.mark.parametrize("scenario", SCENARIOS, ids=lambda path: path.stem)
def test_the_mended_master_passes_and_misreads_nothing(pmsim, scenario):
    result = pmsim("run", scenario, "--", *MASTER, "--rounds", 4)
    assert result.returncode == 0, result.stderr
    assert "never fired: none" in result.stderr or "fault main" not in scenario.read_text()
    values = re.split(", |\n", result.stdout.strip())
    assert len(values) == 12
    assert set(values) <= {*TRUE_VALUES, *OTHER_VALUES.get(scenario.stem, [])}


def test_the_unmended_master_fails_on_a_short_reply(pmsim):
    result = pmsim("run", GAUNTLET / "short-reply.ini", "--", *MASTER, "--unmended")
    assert result.returncode == 1
    assert "struct.error" in result.stderr
    assert "short-reply.ini:" in result.stderr


def test_a_master_that_stops_early_fails_although_it_exits_with_0(pmsim):
    result = pmsim("run", GAUNTLET / "lost-reply.ini", "--", *MASTER, "--rounds", 0)
    assert result.returncode == 1
    assert "wait 581" in result.stderr


@pytest.mark.parametrize("with_each_frame, status", [
    ("time.sleep(0.01)", 0), ("deadline = time.monotonic() + TIMEOUT_S", 1)])
def test_the_babbling_node_spares_a_slow_master_but_not_a_wrong_one(pmsim, tmp_path,
                                                                    with_each_frame, status):
    text, line = MASTER[1].read_text(), "            frame = self.bus.recv(left)\n"
    assert line in text
    master = tmp_path / "master.py"
    master.write_text(text.replace(line, f"{line}            if frame: {with_each_frame}\n"))
    result = pmsim("run", GAUNTLET / "babbling-node.ini", "--virtual-time", "--",
                   sys.executable, master)
    assert result.returncode == status, result.stderr
    assert ("failed: expect 581" in result.stderr) == bool(status)


def test_the_readme_lists_every_scenario():
    listed = re.findall(r"\]\(([\w-]+\.ini)\)", (GAUNTLET / "README.md").read_text())
    assert sorted(listed) == [path.name for path in SCENARIOS]
