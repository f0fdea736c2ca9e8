"""What is done on the panel is saved as a test that a right master passes and a wrong one fails."""
import sys

import pytest

from panel_client import Panel, Run, events, serving
from planted_bugs import BUGS, CANOPEN, MODBUS_TCP, SHOWS
from simulator import wait_until


def planted(master, what):
    return next(bug.edits for bug in BUGS if bug.master is master and bug.what == what)


@pytest.fixture
def replay(pmsim, tmp_path):
    """Runs a saved text as the manual says: with no option but the emulated interface."""
    def run(text, master, edits=()):
        saved = tmp_path / "panel.ini"
        saved.write_text(text)
        emulation = ["--emulate-can", master.interface] if master.interface else []
        result = pmsim("test", saved, *emulation, "--", *master.command(tmp_path, edits=edits))
        return result.returncode, result.stdout + result.stderr
    return run


def copies(stream):
    """Yields the scenario as a page has it after each change."""
    lines = []
    for name, data in stream:
        if name == "scenario":
            assert data["keep"] <= len(lines)
            lines[data["keep"]:] = data["rest"].splitlines(keepends=True)
            yield "".join(lines)


@pytest.fixture(scope="module")
def lost_replies(tmp_path_factory):
    """What was typed beside the right Modbus master, saved."""
    folder = tmp_path_factory.mktemp("typed")
    with Run(folder, *MODBUS_TCP.arguments(folder)) as run:
        panel = Panel(run)
        for step, status in [
                ("expect shown main within 60s", 200),
                ('watch no output "kW ; #2"', 200),
                ("fault main drop on modbus holding times 1", 200),
                ("modbus main read holding 1000", 409),
                ("fault main drop on modbus input times 1", 200),
                ('expect output "unit 1: timed out" within 60s', 200),
                ("expect shown main within 60s", 200),
                ("close main", 200),
                ("expect shown main within 60s", 200)]:
            assert panel.step(step)[0] == status, step
        return panel.ask("GET", "scenario").text


def test_a_right_master_passes_though_a_typed_read_was_dropped(lost_replies, replay):
    assert "modbus main read holding 1000" in lost_replies
    status, output = replay(lost_replies, MODBUS_TCP)
    assert status == 0, output


@pytest.mark.parametrize("edits, failure", [
    (planted(MODBUS_TCP, "no time-out"), 'expect output "unit 1: timed out"'),
    (planted(MODBUS_TCP, "no reconnection"), "expect shown main"),
    (planted(MODBUS_TCP, "the wrong word order"), "words are swapped"),
    ([('f"unit {unit}: {error}"', 'f"unit {unit}: {error} kW ; #2"')], 'no output "kW ; #2"'),
], ids=["quotes", "expectation", "template", "watch"])
def test_a_wrong_master_fails_what_was_typed(lost_replies, replay, edits, failure):
    status, output = replay(lost_replies, MODBUS_TCP, edits)
    assert status == 1 and failure in output, output


def test_it_does_not_pass_without_a_master(lost_replies, pmsim, tmp_path):
    assert "\nneeds = master\n" in lost_replies
    (tmp_path / "panel.ini").write_text(lost_replies)
    assert "needs a master" in pmsim("test", tmp_path / "panel.ini").stdout


def test_a_crash_with_nothing_expected_is_a_test(replay, tmp_path):
    bug = planted(CANOPEN, "a crash on NaN")
    with Run(tmp_path, *CANOPEN.options(), "--", *CANOPEN.command(tmp_path, edits=bug)) as run:
        panel = Panel(run)
        with panel.begin("GET", "events") as connection:
            stream = events(connection.getresponse())
            assert panel.step("fault main force all nan")[0] == 200
            *_, saved = copies(stream)
    assert "with status 134" in saved and "\nneeds = master\n" in saved
    status, output = replay(saved, CANOPEN, bug)
    assert status == 1 and "SIGABRT" in output, output
    status, output = replay(saved, CANOPEN, [("    return value;\n", (
        "    if (isnan(value))\n        exit(0);\n    return value;\n"))])
    assert status == 1 and "needs it to keep going" in output, output
    status, output = replay(saved, CANOPEN)
    assert status == 0, output


def test_an_expectation_that_still_waits_is_saved(replay, tmp_path):
    bug = planted(MODBUS_TCP, "no time-out")
    with Run(tmp_path, *MODBUS_TCP.arguments(tmp_path, edits=bug)) as run:
        panel = Panel(run)
        assert panel.step("fault main drop on modbus times 1")[0] == 200
        with panel.begin("POST", "step", "expect reading main within 5min"):
            saved = wait_until(lambda: "5min" in (text := panel.ask("GET", "scenario").text)
                               and text, "the expectation")
    status, output = replay(saved, MODBUS_TCP, bug)
    assert status == 1 and "failed: expect reading main" in output, output
    status, output = replay(saved, MODBUS_TCP)
    assert status == 0, output


def test_a_master_that_is_told_to_end_has_not_crashed(tmp_path):
    waits = "import time; print('started', flush=True); time.sleep(60)"
    with Run(tmp_path, "--shows", SHOWS, "--", sys.executable, "-c", waits) as run:
        wait_until(lambda: "started" in run.log(), "the master")
        with Panel(run).begin("GET", "events") as connection:
            stream = events(connection.getresponse())
            run.process.terminate()
            *_, saved = copies(stream)
    assert "[timeline]" in saved and "watch" not in saved


def test_a_page_gets_only_the_lines_that_change_and_has_the_whole():
    with serving("--speed", "0") as panel, panel.begin("GET", "events") as connection:
        changes = []
        stream = copies(changes.append(event) or event
                        for event in events(connection.getresponse()))
        for step in ["set main current 5", "advance 1s", 'set main device_name "Zähler ; 1"']:
            assert panel.step(step.encode())[0] == 200
            whole = panel.ask("GET", "scenario").text
            assert step.startswith("advance") or whole in stream
        assert changes[-1][1]["rest"].count("\n") == 1
