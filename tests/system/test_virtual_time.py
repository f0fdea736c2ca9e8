"""`pmsim run --virtual-time`: the master's calls, its calendar, its peers and its end."""
import concurrent.futures
import contextlib
import os
import pathlib
import re
import signal
import socket
import subprocess
import sys
import threading
import time

import pytest

from simulator import DEADLINE_S, wait_until
from virtual_time import SOURCES, Sandpit, needs_virtual_time

pytestmark = needs_virtual_time

CASES = re.findall(r"X\((\w+)\)", (SOURCES / "calls" / "calls.h").read_text())
BERLIN = "CET-1CEST,M3.5.0,M10.5.0/3"


@pytest.fixture(scope="module")
def sandpit():
    with Sandpit() as made:
        yield made


def python(text):
    return sys.executable, "-c", text


@pytest.mark.parametrize("case", CASES)
def test_calls_do_what_the_kernel_would(sandpit, case):
    calls = sandpit.compile("calls", "-fexceptions", *(SOURCES / "calls").glob("*.c"))
    assert sandpit.output(calls, case) == ["done"]


def test_the_kernel_has_the_same_errors_for_bad_pointers(sandpit):
    calls = sandpit.compile("calls", "-fexceptions", *(SOURCES / "calls").glob("*.c"))
    assert subprocess.check_output([sandpit.folder / calls, "bad_pointers", "real"]) == b"done\n"


@pytest.mark.parametrize("start, zone, expected", [
    (None, "UTC", "2026-01-01 00:00:00.000 +0000, 2026-01-01 00:02:00.000 +0000"),
    ("2024-02-28T23:59Z", "UTC", "2024-02-28 23:59:00.000 +0000, 2024-02-29 00:01:00.000 +0000"),
    ("2026-03-29 01:59:00", BERLIN, "2026-03-29 01:59:00.000 +0100, 2026-03-29 03:01:00.000 +0200"),
    ("2026-10-25T02:59", BERLIN, "2026-10-25 02:59:00.000 +0200, 2026-10-25 02:01:00.000 +0100"),
    ("20380119T084307,25+0530", "UTC",
     "2038-01-19 03:13:07.250 +0000, 2038-01-19 03:15:07.250 +0000"),
    ("1970-01-01", "UTC", "1970-01-01 00:00:00.000 +0000, 1970-01-01 00:02:00.000 +0000"),
])
def test_the_calendar_starts_at_the_start_time(sandpit, start, zone, expected):
    lines = sandpit.output("sh", "-c", "date '+%F %T.%3N %z'; sleep 120; date '+%F %T.%3N %z'",
                           options=["--start-time", start] if start else [],
                           env={**os.environ, "TZ": zone})
    assert ", ".join(lines) == expected


@pytest.mark.parametrize("options, message", [
    (["--virtual-time", "--start-time", "tomorrow"], "ISO 8601"),
    (["--virtual-time", "--start-time", "2026-01-01T12:3"], "ISO 8601"),
    (["--virtual-time", "--start-time", "2026-02-30"], "not in the calendar"),
    (["--virtual-time", "--start-time", "2026-03-29T02:30"], "skipped"),
    (["--virtual-time", "--start-time", "1969-12-31"], "out of range"),
    (["--start-time", "2026-01-01"], "add --virtual-time"),
    (["--virtual-time", "--speed", "2"], "leave --speed out"),
    (["--virtual-time", "--real-time"], "not both"),
])
def test_wrong_options_are_refused(sandpit, options, message):
    result = sandpit.pmsim("run", *options, "--", "true", env={**os.environ, "TZ": BERLIN})
    assert result.returncode == 2 and message in result.stderr


def test_the_status_is_the_masters(sandpit):
    assert sandpit.run("sh", "-c", "exit 7").returncode == 7
    assert sandpit.run("sh", "-c", "kill -SEGV $$").returncode == 128 + signal.SIGSEGV
    missing = sandpit.run("./no-such-master")
    assert missing.returncode == 2 and "No such file" in missing.stderr


def test_the_master_is_ended_by_the_simulated_clock(sandpit):
    result = sandpit.run(*python("""
import signal, time
start = time.monotonic()
signal.signal(signal.SIGTERM, lambda *_: print("told at", time.monotonic() - start, flush=True))
time.sleep(0.5)
while True:
    time.sleep(1)
    print(time.monotonic() - start, flush=True)
"""), options=[sandpit.scenario("[scenario]\nduration = 10min\n")])
    assert result.returncode == 128 + signal.SIGKILL
    assert result.stdout.splitlines()[-6:] == ["told at 600.0", *(f"60{n}.5" for n in range(5))]


def test_what_the_master_leaves_behind_is_ended(sandpit):
    script = "(trap 'date +%T' TERM; while :; do sleep 0.3; done) 2>/dev/null & sleep 60"
    assert sandpit.output("sh", "-c", script, env={**os.environ, "TZ": "UTC"}) == ["00:01:00"]


def test_output_is_heard_when_it_is_written(sandpit):
    scenario = sandpit.scenario('[timeline]\n0s = expect no output "x" for 59.999s\n'
                                '+0s = expect output "x" within 2ms\n')
    for seconds, status in ((60, 0), (59, 1), (61, 1)):
        result = sandpit.pmsim("test", scenario, "--",
                               "sh", "-c", f"sleep {seconds}; echo x; sleep 9")
        assert result.returncode == status, result.stdout


def test_a_slow_reader_of_the_output_stops_the_clock(sandpit):
    master = python("import time; t = time.time(); print('x' * 300000); print(time.time() - t)")
    with sandpit.start("run", "--virtual-time", "--", *master) as process:
        time.sleep(0.5)
        assert process.communicate(timeout=DEADLINE_S)[0].split() == ["x" * 300000, "0.0"]


def test_a_simulator_inside_the_tree_shares_the_clock(sandpit):
    [kwh] = sandpit.output("sh", "-c", """
        ./pmsim serve --slcan 127.0.0.1:0 --control inner >/dev/null & sleep 600
        ./pmsim ctl --control inner get main kwh.a; kill $!; wait $!""")
    assert float(kwh) == pytest.approx(230 * 10 * 0.9 / 1000 / 6, rel=1e-3)


def test_where_it_cannot_be_had_it_is_refused_or_done_without(sandpit):
    """Under a tracer, there is no second ptrace."""
    refused = sandpit.run("./pmsim", "run", "--virtual-time", "--", "true")
    assert refused.returncode == 2 and "cannot be had: ptrace" in refused.stderr
    scenario = sandpit.scenario('[timeline]\n0s = expect output "x" within 2s\n')
    without = sandpit.run("./pmsim", "test", scenario, scenario, "--",
                          "sh", "-c", "echo x; sleep 9")
    assert without.returncode == 0 and without.stderr.count("using real time") == 1


@contextlib.contextmanager
def slow_server(family, kind, address):
    """It answers one request, after a while of the wall clock."""
    def serve():
        peer = server.accept()[0] if kind == socket.SOCK_STREAM else server
        with peer:
            sender = peer.recvfrom(1)[1]
            time.sleep(0.2)
            peer.sendto(b"!", sender) if peer is server else peer.send(b"!")

    with socket.socket(family, kind) as server:
        server.settimeout(DEADLINE_S)
        server.bind(address)
        if kind == socket.SOCK_STREAM:
            server.listen()
        thread = threading.Thread(target=serve)
        thread.start()
        yield server.getsockname()
        thread.join()


@pytest.mark.parametrize("family, kind, address", [
    (socket.AF_INET, socket.SOCK_STREAM, ("127.0.0.1", 0)),
    (socket.AF_INET, socket.SOCK_DGRAM, ("127.0.0.1", 0)),
    (socket.AF_UNIX, socket.SOCK_STREAM, ""),
], ids=["tcp", "udp", "unix"])
def test_a_peer_outside_the_tree_gets_its_time(sandpit, family, kind, address):
    with slow_server(family, kind, address) as name:
        result = sandpit.run(*python(f"""
import socket, time
with socket.socket({family:d}, {kind:d}) as peer:
    peer.settimeout({DEADLINE_S})
    if {kind == socket.SOCK_STREAM}:
        peer.connect({name!r})
        peer.send(b"?")
    else:
        peer.sendto(b"?", {name!r})
    print(peer.recv(1))
time.sleep(1000)
"""))
    assert (result.returncode, result.stdout) == (0, "b'!'\n"), result.stderr
    peer = f"process {os.getpid()}" if family == socket.AF_UNIX else f"127.0.0.1:{name[1]}"
    [notice] = [line for line in result.stderr.splitlines() if "will not repeat" in line]
    assert peer in notice


def test_so_does_a_serial_device(sandpit):
    own, other = os.openpty()
    os.chmod(os.ttyname(other), 0o666)
    script = f"exec 3<>{os.ttyname(other)}; echo >&3; read -t {DEADLINE_S} x <&3 && echo $x"
    with sandpit.start("run", "--virtual-time", "--", "bash", "-c", script) as process:
        os.read(own, 10)
        time.sleep(0.2)
        os.write(own, b"answer\n")
        output, errors = process.communicate(timeout=DEADLINE_S)
    assert output == "answer\n" and f"outside its tree, {os.ttyname(other)}" in errors
    os.close(own)
    os.close(other)


def test_so_does_standard_input(sandpit):
    script = f"read -t {DEADLINE_S} x; sleep 1000; echo $x"
    with sandpit.start("run", "--virtual-time", "--", "bash", "-c", script,
                       stdin=subprocess.PIPE) as process:
        assert any("waits for standard input" in line for line in process.stderr)
        assert process.communicate("typed\n", timeout=DEADLINE_S)[0] == "typed\n"


def test_a_client_from_outside_is_told_of(sandpit):
    with sandpit.start("run", "--virtual-time", "--", "sh", "-c",
                       "while :; do sleep 1; done") as process:
        port = int(process.stderr.readline().rpartition(":")[2])
        with socket.create_connection(("127.0.0.1", port)):
            assert any("will not repeat: slcan has a client" in line for line in process.stderr)
        process.terminate()
        assert process.wait(DEADLINE_S) == 128 + signal.SIGTERM


def test_a_master_that_cannot_go_on_is_ended_with_the_thread_and_the_call(sandpit):
    os.mkfifo(sandpit.folder / "fifo")
    (sandpit.folder / "fifo").chmod(0o666)
    masters = {
        r"blocked for ever.*thread \d+ \(python3\) waits in futex":
            python("import threading; threading.Event().wait()"),
        r"thread \d+ \(cat\) is blocked in openat": ("cat", "fifo"),
        r"thread \d+ \(python3\) computes without end.* since clock_nanosleep":
            python("import time\ntime.sleep(1)\nwhile True: pass")}
    with concurrent.futures.ThreadPoolExecutor() as pool:
        results = list(pool.map(lambda words: sandpit.run(*words), masters.values()))
    for message, result in zip(masters, results):
        assert result.returncode == 128 + signal.SIGKILL
        assert re.search(message + ".*--real-time", result.stderr), result.stderr


def test_a_loop_without_calls_lets_a_timer_come_but_does_not_repeat(sandpit):
    result = sandpit.run(*python("""
import signal, sys
signal.signal(signal.SIGALRM, lambda *_: sys.exit(0))
signal.alarm(1)
while True: pass
"""))
    assert result.returncode == 0 and "will not repeat" in result.stderr


def test_time_passes_for_a_master_that_never_waits(sandpit):
    poller = sandpit.compile("poller", sandpit.folder / "poller.c")
    result = sandpit.run(poller, "quiet", "PMSIM_SLCAN", b"t60184002320100000000\r".hex(), 24,
                         10**9, 0, options=[sandpit.scenario("[scenario]\nduration = 0.2s\n")])
    assert result.returncode == 128 + signal.SIGTERM


def is_gone(pid):
    with contextlib.suppress(FileNotFoundError, ProcessLookupError):
        return pathlib.Path(f"/proc/{pid}/stat").read_text().rpartition(") ")[2][0] == "Z"
    return True


def test_if_pmsim_is_killed_nothing_stays_behind(sandpit):
    script = "setsid sleep 1e6 & echo $$ $! $PPID $PMSIM_CONTROL; trap '' TERM; sleep 1e6"
    with sandpit.start("run", "--virtual-time", "--", "sh", "-c", script) as process:
        *pids, control = process.stdout.readline().split()
        process.kill()
    wait_until(lambda: all(map(is_gone, pids)), "the tree to end")
    assert not pathlib.Path(control).parent.exists()


def test_with_the_panel_time_goes_no_faster_than_the_wall_clock(sandpit):
    start = time.monotonic()
    result = sandpit.run("sleep", "0.5", options=["--panel", "127.0.0.1:0"])
    assert time.monotonic() - start >= 0.49
    assert result.returncode == 0 and "will not repeat: --panel" in result.stderr
