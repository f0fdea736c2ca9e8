"""The same scenario, seed and master give the same trace and the same output.

PMSIM_REPEATS="READS RUNS" makes it longer: "36000 10" is an hour, ten times.
"""
import os
import shutil
import struct
import subprocess
import sys

import pytest

from virtual_time import Sandpit, needs_virtual_time

pytestmark = needs_virtual_time

READS, RUNS = map(int, os.environ.get("PMSIM_REPEATS", "16 2").split())
PERIOD_MS, TIMEOUT_MS = 100, 50

SDO_READ = bytes.fromhex("4002320100000000")
SLCAN = ("PMSIM_SLCAN", b"t6018" + SDO_READ.hex().encode() + b"\r", 24)
# The options of the run; then the master's address, its request and the size of the reply.
ENDPOINTS = {
    "slcan": ([], *SLCAN),
    "slcan-pty": (["--slcan", "pty:"], *SLCAN),
    "modbus-tcp": (["--model", "PM-2133-MTCP"], "PMSIM_MODBUS_TCP",
                   bytes.fromhex("0001 0000 0006 01 04 1100 0002"), 13),
    "modbus-rtu": (["--model", "PM-2133"], "PMSIM_MODBUS_RTU",
                   bytes.fromhex("01 04 1100 0002 74f7"), 9),
    "emulate-can": (["--emulate-can", "can0"], "can0",
                    struct.pack("=IB3x", 0x601, 8) + SDO_READ, 16),
}
SCENARIO = """
[meter]
noise = 1%
[timeline]
0s = fault main drop after 2 times 1
1s = fault main drop chance 10%
"""


@pytest.fixture(scope="module")
def sandpit():
    with Sandpit() as made:
        yield made


def build_go(pit):
    if not shutil.which("go"):
        pytest.skip("there is no Go compiler")
    if not (pit.folder / "go-poller").exists():
        subprocess.run(["go", "build", "-o", "go-poller", "poller.go"], cwd=pit.folder, check=True,
                       env={**os.environ, "CGO_ENABLED": "0"})
    return "./go-poller"


def c_poller(pit, *flags):
    return pit.compile("poller" + "".join(flags), pit.folder / "poller.c", *flags)


MASTERS = {
    "c-poll": lambda pit: [c_poller(pit), "poll"],
    "c-threads": lambda pit: [c_poller(pit), "threads"],
    "c-busy": lambda pit: [c_poller(pit), "busy"],
    "c-static": lambda pit: [c_poller(pit, "-static"), "threads"],
    "python-threads": lambda pit: [sys.executable, "poller.py", "threads"],
    "python-asyncio": lambda pit: [sys.executable, "poller.py", "asyncio"],
    "node": lambda pit: ["node", "poller.js", "events"],
    "shell": lambda pit: ["./poller.sh", "processes"],
    "go": lambda pit: [build_go(pit), "goroutines"],
}
# The emulated interface is reached through a preloaded library and a socket of its own kind.
WITHOUT_CAN_SOCKETS = ("c-static", "node", "shell", "go")
# A busy loop is charged for its time, and these round their time-outs up.
LATE_MS = {"c-busy": 6, "python-asyncio": 2, "node": 2, "go": 2}


def run_once(pit, options, command, seed=7, scenario=SCENARIO):
    output = pit.output(*command, timeout=120 + READS / 10, options=[
        pit.scenario(scenario), *options, "--seed", seed, "--trace", "trace.txt"])
    return (pit.folder / "trace.txt").read_text(), output


@pytest.mark.parametrize("master, endpoint", [
    (master, endpoint) for master in MASTERS for endpoint in ENDPOINTS
    if endpoint != "emulate-can" or master not in WITHOUT_CAN_SOCKETS])
def test_a_run_repeats(sandpit, master, endpoint):
    options, address, request, size = ENDPOINTS[endpoint]
    command = [*MASTERS[master](sandpit), address, request.hex(), size, READS, PERIOD_MS]
    trace, output = run_once(sandpit, options, command)

    assert len(output) == READS and output[2].endswith("lost") and not output[3].endswith("lost")
    for turn, line in enumerate(output, 1):
        due = turn * PERIOD_MS + TIMEOUT_MS * line.endswith("lost")
        assert 0 <= int(line.split()[0]) - due <= LATE_MS.get(master, 0), line
    assert len(trace.splitlines()) >= 2 * READS
    for _ in range(RUNS - 1):
        assert run_once(sandpit, options, command) == (trace, output)


def test_can_utils_and_ctl_from_a_shell_repeat_with_their_timestamps(sandpit):
    script = """
        candump -L -n 4 can0 &
        sleep 1.5; cansend can0 601#4002320100000000
        sleep 60; ./pmsim ctl set main noise 0%; ./pmsim ctl set main voltage 100
        sleep 3; cansend can0 601#4002320100000000
        wait"""
    command = (["--emulate-can", "can0", "--start-time", "2001-09-09T01:46:40Z"],
               ["sh", "-c", script])
    trace, output = run_once(sandpit, *command)
    assert [line.split()[0] for line in output] == \
        2 * ["(1000000001.500000)"] + 2 * ["(1000000064.500000)"]
    assert struct.unpack("<f", bytes.fromhex(output[3][-8:])) == pytest.approx([100], rel=1e-3)
    assert run_once(sandpit, *command) == (trace, output)


def test_the_broadcast_manager_keeps_its_period(sandpit):
    trace, _ = run_once(sandpit, ["--emulate-can", "can0"], [sys.executable, "-c", """
import socket, struct, time
TX_SETUP, SET_AND_START_TIMER = 1, 3
manager = socket.socket(socket.AF_CAN, socket.SOCK_DGRAM, socket.CAN_BCM)
manager.connect(("can0",))
manager.send(struct.pack("@3I4l2I0q", TX_SETUP, SET_AND_START_TIMER, 0, 0, 0, 60, 250000, 0x123, 1)
             + struct.pack("=IB11x", 0x123, 0))
time.sleep(600)
"""])
    assert [float(line.split()[0]) for line in trace.splitlines() if "123#" in line] == \
        [60.25 * n for n in range(10)]


@pytest.mark.parametrize("endpoint", ["slcan", "slcan-pty"])
def test_all_that_came_during_a_sleep_is_there_after_it(sandpit, endpoint):
    """TCP would hold it back for an acknowledgement, and a pty for a thread of the kernel's."""
    _, counts = run_once(sandpit, ENDPOINTS[endpoint][0], [sys.executable, "-c", r"""
import os, socket, time
address = os.environ["PMSIM_SLCAN"]
fd = (os.open(address, os.O_RDWR) if address.startswith("/") else
      socket.create_connection(("127.0.0.1", int(address.rpartition(":")[2]))).detach())
def ask(line):
    os.write(fd, line + b"\r")
    os.read(fd, 100)
ask(b"t60182B00180501000000")  # an event timer of 1 ms
for _ in range(4):
    for _ in range(30):
        ask(b"t60184002320100000000")
    ask(b"t00020101")
    time.sleep(0.1005)
    print(os.read(fd, 10000).count(b"t1818"))
    ask(b"t00028001")
"""], scenario="")
    assert counts == 4 * ["100"]


def test_the_masters_chance_follows_the_seed(sandpit):
    command = [sys.executable, "-c", "import os, random; print(random.random()); print(hash('x'));"
               "print(os.urandom(8)); print(open('/dev/urandom', 'rb').read(8))"]
    first, again, other = (run_once(sandpit, [], command, seed)[1] for seed in (1, 1, 2))
    assert first == again
    assert len(first) == 4 and all(one != two for one, two in zip(first, other))
