"""`pmsim gauntlet` passes correct masters, and says what is wrong with the others."""
import re
import shutil
import subprocess
import sys
from xml.etree import ElementTree

import pytest

from planted_bugs import BUGS, CANOPEN, MASTERS, MODBUS_RTU, MODBUS_TCP, RAW_CAN, SHOWS
from simulator import ROOT, assert_no_sanitizer_report

GAUNTLET = ROOT / "scenarios" / "gauntlet"
SCENARIOS = sorted(GAUNTLET.glob("*/*.ini"))
EVERYWHERE = {"first", "any"}


def name_of(path):
    return f"{path.parent.name}/{path.stem}"


def results(run):
    """As {"any/export": "pass"}."""
    assert_no_sanitizer_report(run.stdout + run.stderr)
    lines = re.findall(r"^(\S+) +\S+/gauntlet/(\S+)\.ini  ", run.stdout, re.M)
    return {name: result for result, name in lines}


# Not the masters' own models and nodes, which the planted bugs use.
@pytest.mark.parametrize("master, model, node, folders", [
    (CANOPEN, "PM-3112-CPS", 127, {"canopen", "can", "socketcan"}),
    (MODBUS_RTU, "PM-3114", 100, {"four-circuits", "modbus", "modbus-rtu"}),
    (MODBUS_TCP, "PM-2134-MTCP", 64, {"four-circuits", "modbus", "modbus-tcp"}),
    (RAW_CAN, "PM-2133-CAN", 0, {"raw-can", "can"}),
], ids=[master.name for master in MASTERS])
def test_a_correct_master_passes_all_that_suits_its_meter(pmsim, tmp_path, master, model, node,
                                                          folders):
    run = pmsim("gauntlet", *master.arguments(tmp_path, node, model), timeout=600)
    assert run.returncode == 0, run.stdout + run.stderr
    assert results(run) == {name_of(path): "n/a" if path.stem == "guard-one-byte" else "pass"
                            for path in SCENARIOS if path.parent.name in EVERYWHERE | folders}
    assert list(results(run))[0] == "first/readings"


def test_junit_names_a_scenario_the_same_wherever_pmsim_is_installed(pmsim, tmp_path):
    junit = tmp_path / "junit.xml"
    pmsim("gauntlet", "first/readings", "--junit", junit, *MODBUS_TCP.arguments(tmp_path))
    assert [case.get("classname") for case in ElementTree.parse(junit).iter("testcase")] == [
        "first.readings"]


def test_a_slow_master_that_starts_late_passes(pmsim, tmp_path):
    edits = [("PERIOD_MS = 500, TIMEOUT_MS = 300", "PERIOD_MS = 10000, TIMEOUT_MS = 4000"),
             ("    int port = open_port(path);", "    sleep(40);\n    int port = open_port(path);")]
    run = pmsim("gauntlet", *MODBUS_RTU.arguments(tmp_path, edits=edits))
    assert run.returncode == 0, run.stdout + run.stderr


@pytest.mark.parametrize("flags, status", [([], 0), (["--by-order"], 1)])
def test_a_master_with_several_requests_open_must_pair_by_number(pmsim, flags, status):
    run = pmsim("gauntlet", *(["other-transaction"] if flags else []), *MODBUS_TCP.options(),
                "--shows", SHOWS, "--", sys.executable,
                ROOT / "tests" / "system" / "pipelining_master.py", *flags, timeout=600)
    assert run.returncode == status, run.stdout + run.stderr
    assert ("a reply with another transaction" in run.stdout) == bool(status)


@pytest.mark.parametrize("bug", BUGS, ids=lambda bug: bug.name)
def test_a_planted_bug_fails_with_its_explanation(pmsim, tmp_path, bug):
    run = pmsim("gauntlet", bug.scenario, *bug.arguments(tmp_path))
    assert (run.returncode, results(run)) == (1, {bug.scenario: "FAIL"}), run.stdout + run.stderr
    assert re.search(bug.explanation, run.stdout), run.stdout
    assert "A correct master" in run.stdout


@pytest.mark.parametrize("command", ["true", "exec sleep 1000", "while sleep 1; do echo -- V; done",
                                     "while sleep 1; do echo 230 V; done"])
def test_a_master_that_never_reads_the_meter_passes_nothing(pmsim, command):
    run = pmsim("gauntlet", "first", "lost-reply", "--model", "PM-2133", "--shows", "{v.a} V",
                "--", "sh", "-c", command)
    assert (run.returncode, list(results(run).values())) == (1, ["FAIL", "FAIL"])


def test_without_shows_nothing_passes_but_a_hang_still_fails(pmsim, tmp_path):
    hang = next(bug for bug in BUGS if bug.name == "modbus_rtu: no time-out")
    run = pmsim("gauntlet", "first", "lost-reply", *MODBUS_RTU.options(), "--",
                *MODBUS_RTU.command(tmp_path, edits=hang.edits))
    assert (run.returncode, results(run)) == (1, {"first/readings": "?", hang.scenario: "FAIL"})
    assert re.search("not judged: .*--shows", run.stdout)


def test_an_outage_outlasts_the_maximum_age(pmsim, tmp_path):
    stale = next(bug for bug in BUGS if bug.name == "modbus_tcp: stale values")
    run = pmsim("gauntlet", "dead-meter", "--max-age", "1min", *stale.arguments(tmp_path))
    assert run.returncode == 1
    assert re.search(stale.explanation, run.stdout), run.stdout


@pytest.mark.parametrize("options", [["--model", "PM-2133", "--modbus-tcp", ":0"],
                                     ["--set", "model=PM-2133-MTCP", "--modbus-rtu", "pty:"]])
def test_through_a_gateway_the_meters_own_framing_is_left_out(pmsim, options):
    run = pmsim("gauntlet", *options, "--", "true")
    assert {name.split("/")[0] for name in results(run)} == EVERYWHERE | {"modbus"}


@pytest.mark.parametrize("arguments, message", [
    (["sdo-abrot"], "did you mean 'sdo-abort'"),
    (["canopen/sdo-abrot"], "did you mean 'canopen/sdo-abort'"),
    (["bad-crc"], "unknown scenario for this model 'bad-crc'"),
    (["--model", "PM-2133-CSP"], "did you mean 'PM-2133-CPS'"),
    (["--shows", "{volts.a} V"], "volts"),
])
def test_bad_input_is_refused(pmsim, arguments, message):
    run = pmsim("gauntlet", *arguments, "--", "true")
    assert run.returncode == 2
    assert message in run.stderr


def test_an_installed_program_finds_its_own_scenarios_or_says_so(program, tmp_path):
    (tmp_path / "bin").mkdir()
    command = [shutil.copy(program, tmp_path / "bin"), "gauntlet", "first",
               *MODBUS_RTU.arguments(tmp_path)]
    run = subprocess.run(command, capture_output=True, text=True, timeout=120)
    assert run.returncode == 2
    assert "cannot find the scenarios" in run.stderr

    installed = shutil.copytree(GAUNTLET, tmp_path / "share" / "pmsim" / "scenarios" / "gauntlet")
    run = subprocess.run(command, capture_output=True, text=True, timeout=120)
    assert run.returncode == 0, run.stdout + run.stderr
    assert str(installed) in run.stdout


@pytest.mark.parametrize("master, names", [
    (CANOPEN, ["absent-at-start", "missed-boot-up", "unplugged-adapter"]),
    (MODBUS_RTU, ["request-gap", "wire-timing"]),
    (MODBUS_TCP, ["idle-timeout"]),
], ids=["canopen", "modbus_rtu", "modbus_tcp"])
def test_the_examples_pass_the_optional_scenarios_too(pmsim, tmp_path, master, names):
    paths = [GAUNTLET / "optional" / f"{name}.ini" for name in names]
    run = pmsim("test", *paths, *master.arguments(tmp_path))
    assert list(results(run).values()) == ["pass"] * len(names), run.stdout + run.stderr


def test_the_examples_begin_with_the_template_that_the_tests_use():
    for master in MASTERS:
        assert f"--shows '{SHOWS}'" in (ROOT / "examples" / "masters" / master.source).read_text()


def test_every_scenario_has_a_title_and_a_bound():
    for path in GAUNTLET.glob("**/*.ini"):
        text = path.read_text()
        assert re.search(r"^title = \S", text, re.M), path
        unbounded = re.findall(r"= (?:wait|expect|assume) (?!.* within ).*", text)
        assert "\nduration = " in text or not unbounded, path


def test_the_manual_lists_every_scenario_by_its_title():
    page = (ROOT / "docs" / "gauntlet.md").read_text()
    assert dict(re.findall(r"^\| `([\w-]+/[\w-]+)` \| (.*) \|$", page, re.M)) == {
        name_of(path): re.search("^title = (.*)", path.read_text(), re.M)[1] for path in SCENARIOS}
