"""The package `pmsim` and its pytest plugin, as a user's suite meets them."""
import os
import re
import shutil
import socket
import subprocess
import sys

import can
import pytest

from conftest import ROOT
from simulator import wait_until

sys.path.insert(0, str(ROOT / "python"))
from pmsim import ExpectationFailed, Simulator, SimulatorError, StepRefused  # noqa: E402

READ_VOLTAGE = can.Message(arbitration_id=0x601, is_extended_id=False,
                           data=bytes.fromhex("4002320100000000"))


@pytest.fixture(autouse=True)
def this_program(program, monkeypatch):
    monkeypatch.setenv("PMSIM_PROGRAM", program)


def test_keys_steps_readings_and_the_bus():
    with Simulator(voltage=120, current_b=25, reversed_b=True) as sim:
        assert sim.get("kw.b") == pytest.approx(-120 * 25 * 0.9 / 1000, rel=1e-3)
        bus = sim.can_bus()
        bus.send(READ_VOLTAGE)
        assert bus.recv(60).data[:4] == bytes.fromhex("43023201")
        sim.step("expect request main sdo read 3202:1")
        with pytest.raises(ExpectationFailed, match="SDO read 3202h:1"):
            sim.step("expect request main sdo write")
        for mistake in ("set main voltge 1", "status\npower main off"):
            with pytest.raises(StepRefused):
                sim.step(mistake)
    with pytest.raises(SimulatorError):
        sim.step("status")


def test_a_scenario_as_text_and_the_modbus_addresses():
    with Simulator("[meter pump]\nmodel = PM-3114-MTCP\n", node=7) as sim:
        with socket.create_connection(sim.modbus_tcp, 60) as master:
            master.sendall(bytes.fromhex("0001 0000 0006 07 04 0202 0001"))
            assert master.recv(100)[-2:] == (3114).to_bytes(2, "big")
        assert os.path.exists(sim.modbus_rtu) and sim.get("relay.1", "pump") == 0


def test_a_bad_key_raises_with_pmsims_words():
    with pytest.raises(SimulatorError, match="voltage"):
        Simulator(voltge=1)


@pytest.mark.parametrize("scenario, step", [
    (None, "watch no request main sdo"),
    (None, "watch request main guard every 1h +- 1s for 2h"),
    ("[timeline]\n0s = wait request main guard\n", "status")])
def test_what_has_not_held_raises_at_the_end(scenario, step):
    with pytest.raises(ExpectationFailed, match="request main"), Simulator(scenario) as sim:
        sim.step(step)
        sim.can_bus().send(READ_VOLTAGE)


def test_the_meters_end_with_a_python_that_is_killed():
    script = "import os, pmsim; print(pmsim.Simulator()._process.pid, flush=True); os.abort()"
    pid = subprocess.run([sys.executable, "-c", script], cwd=ROOT / "python", text=True,
                         stdout=subprocess.PIPE).stdout.strip()

    def has_ended():
        try:
            return ") Z " in open(f"/proc/{int(pid)}/stat").read()
        except OSError:
            return True
    wait_until(has_ended, "pmsim to end")


SUITE = """
import time, can, pytest
pytestmark = pytest.mark.pmsim(voltage=100, pf=1)

def ask():
    with can.Bus() as bus:
        bus.send(can.Message(arbitration_id=0x601, is_extended_id=False,
                             data=bytes.fromhex("4002320100000000")))
        bus.recv(1)

@pytest.mark.parametrize("again", range(2))
@pytest.mark.pmsim(current=20)
def test_an_hour(pmsim, again):
    time.sleep(3600)
    assert pmsim.get("kwh.a") == pytest.approx(2, rel=1e-3)

def test_own_assertion(pmsim):
    ask()
    assert False

def test_broken_watch(pmsim):
    pmsim.step("watch no request main sdo")
    ask()
"""


def run_suite(program, folder, *arguments, **environment):
    return subprocess.run(
        [program, "run", "--virtual-time", "--", sys.executable, "-m", "pytest", "-q", "-p",
         "no:cacheprovider", *arguments], cwd=folder, capture_output=True, text=True, timeout=300,
        env={**os.environ, **environment})


def test_the_plugin_in_virtual_time(release_program, tmp_path):
    (tmp_path / "test_it.py").write_text(SUITE)
    result = run_suite(release_program, tmp_path, "-p", "pmsim.pytest_plugin",
                       PYTHONPATH=str(ROOT / "python"))
    assert re.search(r"^2 failed, 2 passed(, \d+ warnings?)? in", result.stdout, re.M), \
        result.stdout + result.stderr
    own, watch = result.stdout.split("test_broken_watch _")
    assert "SDO read 3202h:1" in own and "watch no request main sdo" in watch


def test_pip_installs_it_and_the_loggers_suite_passes(release_program, tmp_path):
    checkout = tmp_path / "checkout"
    shutil.copytree(ROOT / "python", checkout / "python")
    shutil.copy(ROOT / "pyproject.toml", checkout)
    subprocess.run([sys.executable, "-m", "pip", "install", "-q", "--no-index", "--no-deps",
                    "--no-build-isolation", "--target", tmp_path / "site", checkout], check=True)
    version = subprocess.check_output([release_program, "--version"], text=True).split()[1]
    assert (tmp_path / "site" / f"pmsim-{version}.dist-info").is_dir()
    assert (tmp_path / "site" / "pmsim" / "py.typed").exists()

    shutil.copytree(ROOT / "examples" / "energy_logger", tmp_path / "logger")
    result = run_suite(release_program, tmp_path / "logger", PYTHONPATH=str(tmp_path / "site"))
    assert result.returncode == 0 and "7 passed" in result.stdout, result.stdout + result.stderr
