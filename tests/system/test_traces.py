"""Traces, as Wireshark, canplayer and python-can read them."""
import os
import subprocess
import time

import can
import pytest

from bare_slcan import BareSlcan
from simulator import DEADLINE_S, Simulator, wait_until

CANOPEN = """[meter main]
[timeline]
1s = send 601#4009320300000000
+0s = expect 581#4B09320301000000
2s = fault main drop on sdo
+0s = send 601#4000100000000000
3s = send 701#R
+0s = send 1ABCDEF0#0102
"""
CANOPEN_LOG = """(1000000000.000000) can0 701#00
(1000000001.000000) can0 601#4009320300000000
(1000000001.000000) can0 581#4B09320301000000
(1000000002.000000) can0 601#4000100000000000
(1000000003.000000) can0 701#R
(1000000003.000000) can0 701#7F00000000000000
(1000000003.000000) can0 1ABCDEF0#0102
"""


def tshark(file, *fields):
    command = ["tshark", "-n", "-r", file, "-d", "can.subdissector,canopen", "-T", "fields"]
    for field in fields:
        command += ["-e", field]
    output = subprocess.run(command, capture_output=True, text=True, check=True).stdout
    return [tuple(line.split("\t")) for line in output.splitlines()]


@pytest.fixture
def traced(pmsim, tmp_path):
    """Plays CANOPEN under `pmsim test`, as so many scenarios, and gives the trace's path."""
    def play(name, copies=1):
        files = [tmp_path / f"{number}.ini" for number in range(copies)]
        for file in files:
            file.write_text(CANOPEN)
        result = pmsim("test", *files, "--jobs", 2, "--trace", tmp_path / name)
        assert result.returncode == 0, result.stdout + result.stderr
        return tmp_path / name
    return play


def test_candump_holds_what_was_on_the_bus(traced):
    file = traced("trace.log", copies=2)
    assert file.read_text() == 2 * CANOPEN_LOG
    frames = list(can.CanutilsLogReader(file))
    assert len(frames) == 14 and frames[4].is_remote_frame and frames[6].is_extended_id


def test_log2asc_keeps_the_first_second(traced):
    asc = subprocess.run(["log2asc", "-I", traced("trace.log"), "can0"], capture_output=True,
                         text=True, check=True).stdout.splitlines()
    assert [float(line.split()[0]) for line in asc[3:]] == [0, 1, 1, 2, 3, 3, 3]


def test_canplayer_replays_it(pmsim, traced, tmp_path):
    again = tmp_path / "again.log"
    result = pmsim("run", "--emulate-can", "can0", "--node", 2, "--trace", again, "--",
                   "canplayer", "-t", "-I", traced("trace.log"))
    assert result.returncode == 0, result.stderr
    frames = [line.split()[2] for line in again.read_text().splitlines()]
    assert frames == ["702#00"] + [line.split()[2] for line in CANOPEN_LOG.splitlines()]


def test_wireshark_decodes_canopen_in_every_section(traced):
    rows = tshark(traced("trace.pcapng", copies=2), "frame.time_epoch", "canopen.sdo.main_idx",
                  "can.flags.rtr", "can.flags.xtd")
    assert [(float(row[0]), *row[1:]) for row in rows] == 2 * [
        (0, "", "0", "0"), (1, "0x3209", "0", "0"), (1, "0x3209", "0", "0"),
        (2, "0x1000", "0", "0"), (3, "", "1", "0"), (3, "", "0", "0"), (3, "", "0", "1")]


def test_the_decoded_trace_shows_what_a_fault_dropped(traced):
    text = traced("trace.txt").read_text()
    assert "CT ratio" in text
    assert any("581#43001000" in line and "drop" in line for line in text.splitlines())


@pytest.mark.parametrize("fault, then", [("delay 1s", "power main cycle"), ("reorder", "sync")])
def test_the_decoded_trace_shows_what_was_held_and_never_sent(pmsim, tmp_path, fault, then):
    steps = [f"fault main {fault} on sdo", "send 601#4000100000000000", then,
             "expect no 581 for 2s"]
    (tmp_path / "a.ini").write_text("[timeline]\n" + "".join(f"+0s = {step}\n" for step in steps))
    [line] = [line for line in pmsim("test", tmp_path / "a.ini", "--trace", "-").stdout.splitlines()
              if "581#" in line]
    assert fault.split()[0] in line and "not on the wire" in line


def test_wireshark_decodes_modbus(tmp_path):
    scenario, file = tmp_path / "two.ini", tmp_path / "trace.pcapng"
    scenario.write_text("[meter a]\nmodel = PM-2133-MTCP\n[meter b]\nmodel = PM-2133\n")
    started = time.time()
    with Simulator(scenario, "--trace", file) as sim:
        host, port = sim.address("modbus-tcp")
        for target in (["-p", str(port), host], ["-m", "rtu", "-P", "none",
                                                 sim.endpoints["modbus-rtu"]]):
            subprocess.run(["mbpoll", "-1", "-0", "-o", "10", "-r", str(0x1003), *target],
                           check=True, capture_output=True)
    rows = tshark(file, "frame.time_epoch", "_ws.col.Protocol", "modbus.reference_num",
                  "modbus.regval_uint16")
    assert [row[1:] for row in rows] == [("Modbus/TCP", "4099", ""), ("Modbus/TCP", "", "100"),
                                         ("Modbus RTU", "4099", ""), ("Modbus RTU", "", "100")]
    assert all(started <= float(row[0]) <= time.time() + 1 for row in rows)


def test_a_live_trace_shows_at_once_and_after_ready():
    with Simulator("--trace", "-") as sim:
        assert "701#00" in sim.read_line()


def test_under_run_the_terminal_trace_keeps_off_the_masters_output(pmsim):
    result = pmsim("run", "--trace", "-", "--", "echo", "mine")
    assert result.stdout == "mine\n" and "701#00" in result.stderr


def test_a_reader_that_stalls_loses_frames_and_stops_nothing(tmp_path):
    pipe = tmp_path / "pipe"
    os.mkfifo(pipe)
    with Simulator("--speed", 0, "--trace", pipe) as sim:
        sim.ctl("fault main babble 123#1122334455667788 every 1ms")
        wait_until(lambda: sim.ctl("advance 20s") or sim.status()["counters"]["unread"])
        with BareSlcan(sim.connect("slcan")) as master:
            assert master.volts() == pytest.approx(230, rel=1e-3)
    assert "frames were left out of the trace" in sim.log()


def test_a_reader_that_leaves_stops_nothing():
    with Simulator("--trace", "-") as sim, BareSlcan(sim.connect("slcan")) as master:
        sim.process.stdout.close()
        wait_until(lambda: master.volts() and "its reader has gone" in sim.log())
        assert master.volts() == pytest.approx(230, rel=1e-3)


def test_a_full_disk_is_an_error(pmsim):
    result = pmsim("run", "--trace", "/dev/full", "--", "true", timeout=DEADLINE_S)
    assert result.returncode == 2 and "No space left" in result.stderr
