"""`pmsim run`: the master's environment, its status, its signals, and what it leaves behind."""
import contextlib
import json
import os
import pathlib
import pty
import select
import signal
import subprocess
import sys

import pytest

from simulator import DEADLINE_S, assert_no_sanitizer_report, wait_until

# Prints the numbers of a child, of a grandchild that is deaf to SIGTERM and has left the session,
# and of itself, and then the control socket.
FAMILY = """sleep 600 & echo $!
echo $(setsid sh -c 'trap "" TERM; echo $$; exec sleep 600 >/dev/null' &)
echo $$; echo "$PMSIM_CONTROL"
"""


@contextlib.contextmanager
def running(program, script, *options):
    with subprocess.Popen([program, "run", *options, "--", "sh", "-c", script], text=True,
                          stdin=subprocess.DEVNULL, stdout=subprocess.PIPE,
                          stderr=subprocess.PIPE, start_new_session=True) as process:
        try:
            yield process
        finally:
            process.kill()
        assert_no_sanitizer_report(process.stderr.read())


def is_gone(pid):
    try:
        return pathlib.Path(f"/proc/{pid}/stat").read_text().rpartition(") ")[2][0] == "Z"
    except (FileNotFoundError, ProcessLookupError):
        return True


@pytest.mark.parametrize("script, status", [("true", 0), ("exit 42", 42), ("kill -9 $$", 137)])
def test_the_status_is_the_masters(pmsim, script, status):
    result = pmsim("run", "--", "sh", "-c", f"echo mine; {script}")
    assert (result.returncode, result.stdout) == (status, "mine\n")
    assert "ready\n" in result.stderr


@pytest.mark.parametrize("arguments, message", [
    (["--", "no-such-master"], "cannot run 'no-such-master'"),
    (["--", "/"], "cannot run '/'"),
    (["true"], "after --"),
    (["--"], "after --"),
    (["missing.ini", "--", "echo", "ran"], "missing.ini"),
])
def test_bad_use(pmsim, arguments, message):
    result = pmsim("run", *arguments)
    assert (result.returncode, result.stdout) == (2, "")
    assert message in result.stderr


def test_options_after_the_dashes_are_the_masters(pmsim):
    assert pmsim("run", "--", "echo", "-h", "--help", "--node").stdout == "-h --help --node\n"


def test_the_environment(pmsim, tmp_path):
    result = pmsim("run", "--control", "socket", "--modbus-rtu", "pty:tty", "--", "env", "-0",
                   cwd=tmp_path)
    env = dict(entry.split("=", 1) for entry in result.stdout.split("\0") if entry)
    assert env["PMSIM_SLCAN"].startswith("socket://127.0.0.1:")
    assert env["PMSIM_MODBUS_TCP"].startswith("127.0.0.1:")
    assert env["PMSIM_MODBUS_RTU"] == str(tmp_path / "tty")
    assert env["PMSIM_CONTROL"] == str(tmp_path / "socket")
    assert (env["CAN_INTERFACE"], env["CAN_CHANNEL"]) == ("slcan", env["PMSIM_SLCAN"])
    assert json.loads(env["CAN_CONFIG"]) == {"sleep_after_open": 0}
    assert os.listdir(tmp_path) == []


def test_the_master_inherits_nothing_of_the_server(pmsim):
    script = "grep -E '^Sig(Blk|Ign)' /proc/self/status; ls /proc/self/fd; ulimit -n"
    alone = subprocess.run(["sh", "-c", script], capture_output=True, text=True, check=True)
    assert pmsim("run", "--", "sh", "-c", script).stdout == alone.stdout


@pytest.mark.parametrize("options", [[], ["--emulate-can", "can7"]])
def test_python_can_needs_no_arguments_and_the_report_names_refusals(pmsim, options):
    master = """import can
with can.Bus() as bus:
    bus.send(can.Message(arbitration_id=0x601, is_extended_id=False,
                         data=bytes.fromhex("4034120000000000")))
    print(next(frame for frame in bus if frame.arbitration_id == 0x581).data.hex())
"""
    result = pmsim("run", *options, "--", sys.executable, "-c", master)
    assert (result.returncode, result.stdout) == (0, "8034120000000206\n"), result.stderr
    assert "1234h" in result.stderr


@pytest.mark.parametrize("timing", ["instant", "wire"])
@pytest.mark.parametrize("frame, status", [("123#01", 0), ("124#01", 1)])
def test_the_last_frame_counts_and_a_wait_left_fails(pmsim, tmp_path, timing, frame, status):
    scenario = tmp_path / "wait.ini"
    scenario.write_text(f"[bus]\ntiming = {timing}\n[meter main]\n[timeline]\n0s = wait 123#01\n")
    result = pmsim("run", scenario, "--emulate-can", "can0", "--", "cansend", "can0", frame)
    assert result.returncode == status, result.stderr
    assert (f"{scenario}:5:" in result.stderr) == bool(status)


def test_the_duration_ends_the_master(pmsim, tmp_path):
    scenario = tmp_path / "short.ini"
    scenario.write_text("[scenario]\nduration = 50ms\n[meter main]\n")
    result = pmsim("run", scenario, "--", "sleep", "600")
    assert result.returncode == 128 + signal.SIGTERM
    assert "duration is over" in result.stderr


@pytest.mark.parametrize("how", ["INT", "TERM", "HUP", "QUIT", "USR1"])
def test_signals_are_passed_on_and_the_meters_stay(program, how):
    script = f"trap '\"{program}\" ctl get main i.a; exit 7' {how}; echo set; sleep 600 & wait"
    with running(program, script) as process:
        process.stdout.readline()
        process.send_signal(signal.Signals["SIG" + how])
        assert process.wait(DEADLINE_S) == 7
        assert float(process.stdout.read()) == pytest.approx(10, rel=1e-3)


@pytest.mark.parametrize("ending", ["master exits", "pmsim is killed", "the job is killed"])
def test_nothing_is_left_behind(program, ending):
    with running(program, FAMILY + ("" if ending == "master exits" else "wait")) as process:
        *pids, control = (process.stdout.readline().strip() for _ in range(4))
        assert all(pid.isdigit() for pid in pids)
        if ending == "master exits":
            assert process.wait(DEADLINE_S) == 0
            assert all(map(is_gone, pids))
        else:
            (os.kill if ending == "pmsim is killed" else os.killpg)(process.pid, signal.SIGKILL)
            wait_until(lambda: all(map(is_gone, pids)), "the family to end")
        wait_until(lambda: not os.path.exists(os.path.dirname(control)))


def test_its_end_hangs_up_on_no_stopped_neighbour(program):
    script = 'sleep 600 & kill -STOP $!; "$0" run -- sleep 0.2; ps -o state= $!; kill -KILL $!'
    result = subprocess.run(["sh", "-c", script, program], start_new_session=True, text=True,
                            capture_output=True, timeout=DEADLINE_S)
    assert (result.returncode, result.stdout) == (0, "T\n")


def test_a_master_reads_the_terminal_and_gets_one_interrupt(program):
    master = """import signal
signal.pthread_sigmask(signal.SIG_BLOCK, [signal.SIGINT])
print("got", input("name?"))
print("first", signal.sigwaitinfo([signal.SIGINT]).si_signo)
print("second", signal.sigtimedwait([signal.SIGINT], 0.3))
"""
    screen, terminal = pty.openpty()
    shown = b""

    def expect(text):
        nonlocal shown
        while text not in shown:
            assert select.select([screen], [], [], DEADLINE_S)[0], shown
            shown += os.read(screen, 4096)

    with subprocess.Popen(["setsid", "--ctty", program, "run", "--", sys.executable, "-c", master],
                          stdin=terminal, stdout=terminal, stderr=terminal) as process:
        try:
            expect(b"name?")
            os.write(screen, b"meter\n")
            expect(b"got meter")
            os.write(screen, b"\x03")
            expect(b"first 2\r\nsecond None")
            assert process.wait(DEADLINE_S) == 0
        finally:
            process.kill()
            os.close(screen)
            os.close(terminal)


def test_sixty_four_endpoints_may_be_named(pmsim):
    assert pmsim("run", *["--slcan", ":0"] * 64, "--", "true").returncode == 0
    refused = pmsim("run", *["--slcan", ":0"] * 65, "--", "true")
    assert refused.returncode == 2 and "64 endpoints at most" in refused.stderr
