"""`pmsim explore`: it finds planted bugs with no hint, shrinks them, and spares correct masters.

PMSIM_EXPLORE_RUNS sets how long the correct masters are searched.
"""
import os
import pty
import re
import signal
import subprocess
import sys
import xml.etree.ElementTree as ElementTree

import pytest

from planted_bugs import BUGS, CANOPEN, MASTERS, MODBUS_RTU, MODBUS_TCP

CORRECT_RUNS = int(os.environ.get("PMSIM_EXPLORE_RUNS", 0))

ABORT_AFTER_TIMEOUT = [(
    "    if (!exchange(master, UPLOAD, index, sub, 0, &reply))\n        return NAN;\n",
    "    static bool lost;\n"
    "    bool answered = exchange(master, UPLOAD, index, sub, 0, &reply);\n"
    "    if (answered && lost && reply.data[0] == 0x80)\n        abort();\n"
    "    if ((lost = !answered))\n        return NAN;\n")]
REBOOT_BETWEEN_READS = [(
    "        if (reply->can_id != ",
    "        if (index == CURRENT && reply->can_id == 0x700U + master->node)\n"
    "            for (;;)\n                pause();\n"
    "        if (reply->can_id != ")]
TWO_BAD_CRCS = [(
    "crc_of(reply, length) != 0",
    "({ static int bad; bad = crc_of(reply, length) ? bad + 1 : 0; if (bad == 2) abort(); bad; })")]


@pytest.fixture
def explore(release_program, tmp_path):
    """Explores into tmp_path/found, without sanitizers, which would take ten times as long."""
    def run(*arguments, out="found"):
        return subprocess.run([release_program, "explore", "--out", out, *map(str, arguments)],
                              capture_output=True, text=True, cwd=tmp_path, timeout=3000)
    return run


def files_in(folder):
    return {path.name: path.read_text() for path in folder.glob("*.ini")}


def troubles_of(text):
    return re.findall(r"= ((?:fault|power|link|close) .*)", text)


def replay(pmsim, master, folder, edits=()):
    emulation = ["--emulate-can", master.interface] if master.interface else []
    return pmsim("test", folder / "found", *emulation, "--", *master.command(folder, edits=edits))


@pytest.mark.parametrize("bug", BUGS, ids=lambda bug: bug.name)
def test_a_planted_bug_is_found_and_becomes_a_test(release_program, pmsim, tmp_path, bug):
    """The first finding is enough, so the search is interrupted there."""
    with subprocess.Popen([release_program, "explore", "--out", "found", *bug.arguments(tmp_path)],
                          cwd=tmp_path, stdout=subprocess.PIPE, text=True) as search:
        found = next((line for line in search.stdout if line.startswith("FAIL")), None)
        search.send_signal(signal.SIGINT)
        search.communicate()
    assert found and "unconfirmed" not in found
    for path in (tmp_path / "found").iterdir():
        if path.name not in found:
            path.unlink()
    assert "\n0 passed" in replay(pmsim, bug.master, tmp_path, bug.edits).stdout
    mended = replay(pmsim, bug.master, tmp_path)
    assert mended.returncode == 0, mended.stdout


@pytest.mark.parametrize("master, edits, troubles", [
    (CANOPEN, ABORT_AFTER_TIMEOUT, [r"drop on sdo 320", r"abort \w+ on sdo times 1"]),
    (CANOPEN, REBOOT_BETWEEN_READS, [r"power main cycle"]),
    (MODBUS_RTU, TWO_BAD_CRCS, [r"corrupt|bad-crc"] * 2),
], ids=["abort after a time-out", "reboot between two reads", "two bad CRCs in a row"])
def test_a_rare_bug_is_shrunk_to_its_faults(explore, tmp_path, master, edits, troubles):
    result = explore("--runs", 1000, *master.arguments(tmp_path, edits=edits))
    assert result.returncode == 1, result.stdout + result.stderr
    (text,) = files_in(tmp_path / "found").values()
    assert len(troubles_of(text)) == len(troubles), text
    assert all(map(re.search, troubles, troubles_of(text))), text
    assert text.startswith("# ") and "title = " in text and "shows = " in text
    assert len(text.splitlines()) < 30


@pytest.mark.parametrize("master", MASTERS, ids=lambda master: master.name)
def test_nothing_is_found_in_a_correct_master(explore, tmp_path, master):
    runs = CORRECT_RUNS or (300 if master.source.endswith(".c") else 40)
    result = explore("--runs", runs, *master.arguments(tmp_path))
    assert result.returncode == 0, result.stdout + result.stderr
    assert f"Covered in {runs} runs" in result.stdout and "correct" not in result.stdout
    assert not (tmp_path / "found").exists()
    # Each of them has TIMEOUT_MS = 300, or the like.
    assert float(re.search(r"time-out +about (\d+)ms", result.stdout)[1]) == \
        pytest.approx(300, rel=0.15)


def bug_of(master, what):
    return next(bug for bug in BUGS if bug.master == master and bug.what == what)


def test_one_cause_is_reported_once_and_two_twice(explore, tmp_path):
    stuck, crash = bug_of(CANOPEN, "no time-out"), bug_of(CANOPEN, "a crash on NaN")
    explore("--runs", 250, *CANOPEN.arguments(tmp_path, edits=stuck.edits + crash.edits))
    assert sorted(files_in(tmp_path / "found")) == ["crash-force.ini", "no-recovery-drop.ini"]


def test_jobs_change_nothing_and_no_file_is_overwritten(pmsim, tmp_path):
    arguments = bug_of(MODBUS_RTU, "the CRC not checked").arguments(tmp_path)
    for jobs in (1, 3):
        pmsim("explore", "--runs", 30, "--jobs", jobs, "--junit", "report.xml", *arguments,
              cwd=tmp_path)
    found = files_in(tmp_path / "findings")
    assert len(found) == 2 and len(set(found.values())) == 1
    suite = ElementTree.parse(tmp_path / "report.xml").find("testsuite")
    assert (suite.get("tests"), suite.get("failures")) == ("2", "1")


def test_shards_make_up_the_whole(explore, tmp_path):
    arguments = MODBUS_RTU.arguments(tmp_path)
    counts = [[int(n) for n in re.search(r"(\d+) of \d+ single faults, (\d+) of", explore(
        "--runs", 100, "--shard", shard, *arguments).stdout).groups()]
        for shard in ("1/3", "2/3", "3/3", "1/1")]
    assert [sum(column) for column in zip(*counts[:3])] == counts[3] and sum(counts[3]) == 100


def test_a_watch_of_the_scenario_is_held(explore, tmp_path):
    (tmp_path / "base.ini").write_text(
        "[timeline]\n0s = watch request main sdo write at most 1\n")
    result = explore("base.ini", "--runs", 20, *CANOPEN.arguments(tmp_path))
    assert result.returncode == 1 and "Broken watch" in result.stdout
    assert all("sdo write at most 1" in text for text in files_in(tmp_path / "found").values())


def test_a_master_that_fails_with_no_fault_is_called_that(explore, tmp_path):
    result = explore(*bug_of(MODBUS_RTU, "the wrong word order").arguments(tmp_path))
    assert result.returncode == 1 and "fails with no fault" in result.stdout


def test_a_master_that_never_gets_to_print_has_not_recovered(explore, tmp_path):
    edits = bug_of(MODBUS_RTU, "one read taken for one reply").edits + [
        ('unit, trouble);\n', 'unit, trouble);\n    if (trouble)\n        return;\n')]
    result = explore("--runs", 20, *MODBUS_RTU.arguments(tmp_path, edits=edits))
    assert result.returncode == 1 and "No recovery" in result.stdout


def test_a_master_that_never_speaks_is_no_pass(explore):
    result = explore("--", "sleep", "1d")
    assert result.returncode == 1 and "never spoke" in result.stdout


def test_a_master_that_does_not_repeat_is_called_that(explore, tmp_path):
    *options, program, node = bug_of(MODBUS_RTU, "no time-out").arguments(tmp_path)
    result = explore("--runs", 3, "--jobs", 1, *options, "sh", "-c",
                     f"echo >> count; sleep 0.$(wc -l < count); exec {program} {node}")
    assert result.returncode == 1 and "does not repeat" in result.stdout
    assert all("unconfirmed" in text for text in files_in(tmp_path / "found").values())


def test_real_time_works_too(explore, tmp_path):
    edits = [("except (OSError, Refused) as error", "except Refused as error"),
             ("PERIOD_S = 0.5", "PERIOD_S = 0.05")]
    result = explore("--real-time", "--runs", 1, *MODBUS_TCP.arguments(tmp_path, edits=edits))
    assert result.returncode == 1 and "TimeoutError" in result.stdout, result.stdout


def test_ctrl_c_reports_what_it_has_and_a_terminal_shows_progress(release_program, tmp_path):
    terminal, follower = pty.openpty()
    process = subprocess.Popen(
        [release_program, "explore", "--for", "10min",
         *bug_of(MODBUS_RTU, "no time-out").arguments(tmp_path)],
        cwd=tmp_path, stdout=subprocess.PIPE, stderr=follower, text=True)
    os.close(follower)
    shown = b""
    while b" runs, 1 found" not in shown:
        shown = shown[-100:] + os.read(terminal, 4096)
    process.send_signal(signal.SIGINT)
    output = process.communicate(timeout=60)[0]
    os.close(terminal)
    assert process.returncode == 1
    assert "Interrupted" in output and "Covered in" in output and "1 failure was found" in output


@pytest.mark.parametrize("option, words", [
    (["--shard", "3/2"], "K from 1 to N"), (["--runs", "0"], "--runs"), (["--for", "x"], "--for"),
    (["--out", "/dev/null/x"], "cannot write"), (["--shows", "{volts.a}"], "volts")])
def test_bad_input(pmsim, option, words):
    result = pmsim("explore", *option, "--", sys.executable)
    assert result.returncode == 2 and words in result.stderr
