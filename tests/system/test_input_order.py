"""What a client has written before a step is sent is heard before that step."""
import os
import socket
import struct
import sys

import pytest

from simulator import FREE_PORT, Simulator

COUNT = 200
ROUNDS = 5
SLCAN_FRAME = b"t1230\r"
# Unit 9 is nobody's, so that no reply brings an acknowledgement with it.
TCP_REQUEST = struct.pack(">HHHBBHH", 1, 0, 6, 9, 4, 0x1100, 2)
RTU_REQUEST = bytes.fromhex("09 04 1100 0002 75bf")


def heard_at(trace):
    """The time of each frame from a master."""
    lines = [line.split() for line in trace.read_text().splitlines()]
    return [float(words[0]) for words in lines if words[1] == "master"]


def each_round_at_its_time(count):
    return [float(second) for second in range(ROUNDS) for _ in range(count)]


@pytest.mark.parametrize("model, option, address, frame", [
    ("PM-2133-CPS", "slcan", FREE_PORT, SLCAN_FRAME),
    ("PM-2133-CPS", "slcan", "pty:", SLCAN_FRAME),
    ("PM-3112-MTCP", "modbus-tcp", FREE_PORT, TCP_REQUEST),
    ("PM-3112", "modbus-rtu", FREE_PORT, RTU_REQUEST),
    ("PM-3112", "modbus-rtu", "pty:", RTU_REQUEST),
], ids=["slcan", "slcan-pty", "modbus-tcp", "modbus-rtu", "modbus-rtu-pty"])
def test_frames_written_before_advance_are_heard_before_it(tmp_path, model, option, address, frame):
    trace = tmp_path / "trace.txt"
    options = ("--speed", 0, "--model", model, f"--{option}", address, "--trace", trace)
    with Simulator(*options) as sim, \
            socket.socket(socket.AF_UNIX) as control, control.makefile("rb") as replies:
        control.connect(sim.control)
        if address == "pty:":
            fd = os.open(sim.endpoints[option], os.O_RDWR | os.O_NOCTTY)
        else:
            client = sim.connect(option)
            client.settimeout(None)
            fd = client.detach()
        if option == "slcan":
            os.write(fd, b"O\r")
        for _ in range(ROUNDS):
            for _ in range(COUNT):
                os.write(fd, frame)
            control.sendall(b"advance 1s\n")
            assert replies.readline() == b"done 0\n"
        os.close(fd)
    assert heard_at(trace) == each_round_at_its_time(COUNT)


def test_so_are_those_on_the_emulated_interface(pmsim, tmp_path):
    trace = tmp_path / "trace.txt"
    master = f"""
import os, socket, struct
can = socket.socket(socket.AF_CAN, socket.SOCK_RAW, socket.CAN_RAW)
can.bind(("can0",))
control = socket.socket(socket.AF_UNIX)
control.connect(os.environ["PMSIM_CONTROL"])
for _ in range({ROUNDS}):
    for _ in range({COUNT}):
        can.send(struct.pack("=IB11x", 0x123, 0))
    control.sendall(b"advance 1s\\n")
    assert control.recv(100) == b"done 0\\n"
"""
    result = pmsim("run", "--speed", 0, "--emulate-can", "can0", "--trace", trace, "--",
                   sys.executable, "-c", master)
    assert result.returncode == 0, result.stderr
    assert heard_at(trace) == each_round_at_its_time(COUNT)
