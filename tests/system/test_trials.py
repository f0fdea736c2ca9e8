"""`pmsim test SCENARIO -- COMMAND` and `run --shows`: a fresh master for each scenario."""
import os
import resource
import signal
import subprocess
import sys
import xml.etree.ElementTree as ElementTree

import pytest

from simulator import wait_until

TIMES = pytest.mark.parametrize("time", [[], ["--real-time"]], ids=["virtual", "real"])

# It prints as most programs do, and so holds its lines back unless they go to a terminal.
POLLER = """
import os, socket, struct, sys, time
host, port = os.environ["PMSIM_MODBUS_TCP"].split(":")
meter = socket.create_connection((host, int(port)))
while True:
    meter.sendall(bytes.fromhex("0001 0000 0006 01 04 1100 0002"))
    low, high = struct.unpack(">HH", meter.recv(100)[9:])
    volts = struct.unpack(">f", struct.pack(">HH", high, low))[0]
    {}
    time.sleep(0.1)
"""


def poller(statement='print(f"{volts:.1f} V")'):
    return ["--", sys.executable, "-S", "-c", POLLER.replace("{}", statement)]


def scenario(folder, *steps, name="s.ini", head=""):
    path = folder / name
    path.write_text(f"[scenario]\nneeds = master\n{head}\n[meter main]\nmodel = PM-2133-MTCP\n"
                    "[timeline]\n" + "".join(f"+0s = {step}\n" for step in steps))
    return path


@TIMES
def test_a_daemon_is_ended_and_passes(pmsim, tmp_path, time):
    path = scenario(tmp_path, "expect shown main times 3 within 1min")
    result = pmsim("test", path, *time, "--shows", "{v.a} V", *poller())
    assert result.returncode == 0, result.stdout + result.stderr
    assert result.stdout.endswith("1 passed, 0 failed\n") and "230.0 V" not in result.stdout


@TIMES
def test_a_wrong_value_fails_with_the_frames_and_the_lines(pmsim, tmp_path, time):
    path = scenario(tmp_path, "expect shown main within 1min")
    result = pmsim("test", path, *time, "--shows", "{v.a} V",
                   *poller('print(f"{volts + 7:.1f} V", file=sys.stderr)'))
    assert result.returncode == 1
    assert "showed 237.0 V" in result.stdout and "01041100" in result.stdout


def test_a_daemon_that_ignores_sigterm_is_killed(pmsim, tmp_path):
    path = scenario(tmp_path, "expect reply main times 2 within 1min")
    assert pmsim("test", path, *poller("import signal; signal.signal(15, 1)")).returncode == 0


@pytest.mark.parametrize("death, words", [("os.kill(os.getpid(), 11)", "crashed, with SIGSEGV"),
                                          ("1 / 0", "ZeroDivisionError"),
                                          ("sys.exit(3)", "status 3")])
def test_a_crash_fails_even_at_the_last_step(pmsim, tmp_path, death, words):
    path = scenario(tmp_path, "expect reply main within 1min", head="advice = It stays alive.")
    result = pmsim("test", path, *poller(death))
    assert result.returncode == 1
    assert words in result.stdout and "It stays alive." in result.stdout


def test_a_master_that_ends_early_has_not_passed(pmsim, tmp_path):
    path = scenario(tmp_path, "expect reply main times 2 within 1min")
    result = pmsim("test", path, *poller("break"))
    assert result.returncode == 1 and "ended by itself" in result.stdout


def test_a_master_that_never_speaks_fails(pmsim, tmp_path):
    result = pmsim("test", scenario(tmp_path, "wait request main"), "--", "sleep", "1d")
    assert result.returncode == 1 and "never met" in result.stdout


def test_not_judged_and_not_applicable_are_no_passes(pmsim, tmp_path):
    scenario(tmp_path, "expect shown main within 1min", name="a.ini")
    scenario(tmp_path, "expect reply main within 1min", "assume request main modbus write",
             name="b.ini")
    scenario(tmp_path, "set main current 5", name="c.ini")
    result = pmsim("test", tmp_path, "--junit", tmp_path / "report.xml", *poller())
    assert result.returncode == 1 and "--shows" in result.stdout
    assert result.stdout.endswith("0 passed, 0 failed, 2 not judged, 1 not applicable\n")
    suite = ElementTree.parse(tmp_path / "report.xml").find("testsuite")
    assert [case[0].tag for case in suite] == ["failure", "skipped", "failure"]
    assert pmsim("test", tmp_path / "b.ini", *poller()).returncode == 1


def test_each_scenario_has_a_master_of_its_own(pmsim, tmp_path):
    for name in "abcd":
        scenario(tmp_path, 'expect output "hello" within 1min', name=f"{name}.ini")
    result = pmsim("test", tmp_path, "--jobs", 3, "--", "sh", "-c",
                   f"echo $PMSIM_CONTROL >> {tmp_path}/seen; echo hello; sleep 1000")
    assert result.stdout.endswith("4 passed, 0 failed\n")
    assert len(set((tmp_path / "seen").read_text().split())) == 4


def test_output_is_text_in_junit_and_takes_bounded_memory(release_program, tmp_path):
    path = scenario(tmp_path, 'expect output "never" within 1min')
    flood = r"head -c 150000000 /dev/zero | tr '\0' x; printf '\n]]><b>&\001\377\n'; exit 1"
    result = subprocess.run(
        [release_program, "test", path, "--real-time", "--junit", tmp_path / "report.xml", "--",
         "sh", "-c", flood], capture_output=True, timeout=120,
        preexec_fn=lambda: resource.setrlimit(resource.RLIMIT_AS, (128 << 20, 128 << 20)))
    assert result.returncode == 1 and len(result.stdout) < 20000
    assert "]]><b>&" in ElementTree.parse(tmp_path / "report.xml").find(".//failure").text


def test_a_missing_command_is_bad_input(pmsim, tmp_path):
    result = pmsim("test", scenario(tmp_path, "wait request main"), "--", "./no-such-master")
    assert result.returncode == 2 and "no-such-master" in result.stderr


def test_nothing_outlives_a_killed_suite(program, tmp_path):
    pid_file = tmp_path / "pid"
    suite = subprocess.Popen([program, "test", scenario(tmp_path, "wait request main"),
                              "--real-time", "--", "sh", "-c", f"echo $$ > {pid_file}; sleep 100"])
    pid = wait_until(lambda: pid_file.exists() and pid_file.read_text().strip())
    suite.send_signal(signal.SIGKILL)
    suite.wait()
    wait_until(lambda: not os.path.exists(f"/proc/{pid}"), "the master to go")


def test_nothing_outlives_a_suite_that_is_killed_as_masters_start(release_program, tmp_path):
    for number in range(50):
        scenario(tmp_path, "wait request main", name=f"{number}.ini")
    for _ in range(20):
        with subprocess.Popen([release_program, "test", tmp_path, "--jobs", "4", "--", "true"],
                              stdout=subprocess.PIPE) as suite:
            suite.stdout.readline()
            suite.kill()
    wait_until(lambda: subprocess.run(["pgrep", "-f", str(tmp_path)]).returncode == 1,
               "all of its processes to go")


def test_run_judges_what_it_passes_through(pmsim):
    options = ["--model", "PM-2133-MTCP", "--shows", "{v.a} V"]
    right = pmsim("run", *options, *poller('print(f"{volts:.1f} V"); sys.stderr.write("x"); break'))
    assert (right.returncode, right.stdout) == (0, "230.0 V\n") and "passed" in right.stderr
    wrong = pmsim("run", *options, *poller('print("23 V", end=""); break'))
    assert (wrong.returncode, wrong.stdout) == (1, "23 V") and "showed 23 V" in wrong.stderr


@pytest.mark.parametrize("time", [[], ["--virtual-time"]], ids=["real", "virtual"])
def test_run_loses_no_output_to_a_slow_reader(program, time):
    result = subprocess.run(["sh", "-c", '"$@" | { sleep 1; wc -l; }', "sh", program, "run", *time,
                             "--shows", "{v.a} V", "--", "seq", "400000"],
                            capture_output=True, text=True, timeout=120)
    assert result.stdout.split() == ["400000"]
