"""The step `link` on slcan adapters, and error frames in steps and traces."""
import socket

import pytest
import serial

from simulator import DEADLINE_S, Simulator

READ_TYPE = b"t60184000100000000000\r"
TYPE_IS_0 = b"t58184300100000000000\r"


def talk(client, commands):
    """Returns all that comes before the reply to a last command."""
    client.sendall(commands + b"N\r")
    received = b""
    while not received.endswith(b"NPMSM\r"):
        more = client.recv(4096)
        assert more, received
        received += more
    return received.removesuffix(b"NPMSM\r")


def test_the_status_flags_show_the_state_for_as_long_as_it_lasts():
    """Lawicel's F: 04h is error warning, 20h error passive and 80h a bus error."""
    with Simulator() as sim, sim.connect("slcan") as client:
        talk(client, b"O\r")
        for state, flags in ("warning", b"F04\r"), ("passive", b"F24\r"), ("active", b"F00\r"):
            sim.ctl("link", state)
            assert talk(client, b"F\r" + READ_TYPE + b"F\r") == (
                flags + b"z\r" + TYPE_IS_0 + flags)


@pytest.mark.parametrize("cure", ["link active", "C\rO\r"])
def test_an_adapter_that_is_bus_off_neither_sends_nor_hears(cure):
    with Simulator() as sim, sim.connect("slcan") as client:
        talk(client, b"O\r")
        sim.ctl("link bus-off")
        sim.ctl("emcy main 5000")
        assert talk(client, READ_TYPE + b"F\r") == b"z\rFA4\r"
        if cure.startswith("link"):
            sim.ctl(cure)
        else:
            talk(client, cure.encode())
        assert talk(client, READ_TYPE + b"F\r") == b"z\r" + TYPE_IS_0 + b"F00\r"


def test_unplugging_closes_the_connection_and_refuses_others():
    with Simulator() as sim, sim.connect("slcan") as client:
        talk(client, b"O\r")
        sim.ctl("link remove")
        assert client.recv(1) == b""
        with pytest.raises(ConnectionRefusedError):
            socket.create_connection(sim.address("slcan"))
        sim.ctl("link add")
        with sim.connect("slcan") as again:
            assert talk(again, READ_TYPE) == b"z\r" + TYPE_IS_0


def test_an_unplugged_pty_is_silent(tmp_path):
    pty = str(tmp_path / "can")
    with Simulator("--slcan", f"pty:{pty}") as sim, serial.Serial(pty, timeout=DEADLINE_S) as line:
        line.write(b"V\r")
        assert line.read(6) == b"V1013\r"
        sim.ctl("link remove")
        line.write(READ_TYPE)
        sim.ctl("emcy main 5000")
        sim.ctl("link add")
        line.write(b"N\r")
        assert line.read(6) == b"NPMSM\r"


def test_a_step_that_finds_no_adapter_is_refused():
    with Simulator() as sim:
        for step, mend in ("link down", "--emulate-can"), ("link passive", "slcan client"):
            result = sim.try_ctl(step)
            assert result.returncode != 0 and mend in result.stderr


# The classes and bits of linux/can/error.h.
NAMES = {
    "20000001#": "transmit time-out",
    "20000002#": "arbitration lost",
    "20000004#0005": "controller (rx overflow, rx warning)",
    "20000008#000084": "protocol violation (stuffing, in sending)",
    "20000010#": "transceiver",
    "20000020#": "no acknowledgement",
    "20000040#": "bus-off",
    "20000080#": "bus error",
    "20000100#": "restarted",
    "20000204#0020000000008007": "controller (tx passive), counters (tx 128, rx 7)",
    "20000000#": "of no known class",
}


def test_the_trace_names_each_class_of_error_frame(pmsim, tmp_path):
    scenario = tmp_path / "errors.ini"
    steps = [f"send {frame}" for frame in NAMES] + ["expect no 581 for 1ms"]
    scenario.write_text("[timeline]\n" + "".join(f"+0s = {step}\n" for step in steps))
    trace = pmsim("test", scenario, "--trace", "-").stdout
    assert [line.split(None, 3)[2:] for line in trace.splitlines() if " script " in line] == [
        [frame.ljust(25, "0"), f"error frame: {name}"] for frame, name in NAMES.items()]


@pytest.mark.parametrize("frame, mend", [("20000040#R", "cannot be remote"),
                                         ("20000400#", "at 200003FF")])
def test_what_is_no_error_frame_is_refused(pmsim, tmp_path, frame, mend):
    scenario = tmp_path / "wrong.ini"
    scenario.write_text(f"[timeline]\n0s = send {frame}\n")
    result = pmsim("check", scenario)
    assert result.returncode == 2 and "wrong.ini:2" in result.stderr and mend in result.stderr
