"""pmsim on a kernel's SocketCAN. All of tests/vcan/kernel_checks.py runs in one boot of a guest."""
import json
import os
import pathlib
import re
import subprocess
import sys

import pytest

VCAN = pathlib.Path(__file__).resolve().parents[1] / "vcan"
CHECKS = re.findall(r"^def check_(\w+)", (VCAN / "kernel_checks.py").read_text(), re.MULTILINE)
NO_VCAN = 125


@pytest.fixture(scope="module")
def outcomes(program):
    prepared = subprocess.run([VCAN / "with-vcan", "--prepare"], capture_output=True, text=True)
    if prepared.returncode == NO_VCAN:
        pytest.skip(prepared.stderr)
    # A sanitized build would take minutes in the guest.
    release = pathlib.Path(os.environ.get("PMSIM_RELEASE", program)).resolve()
    conformance = pathlib.Path(program).parent / "tests" / "can_conformance"
    result = subprocess.run([VCAN / "with-vcan", sys.executable, "-S", VCAN / "kernel_checks.py",
                             release, conformance], capture_output=True, text=True)
    assert result.returncode == 0, result.stderr
    return json.loads(result.stdout)


@pytest.mark.parametrize("check", CHECKS)
def test_on_a_kernel(outcomes, check):
    if "skipped" in outcomes[check]:
        pytest.skip(outcomes[check]["skipped"])
    assert "failed" not in outcomes[check], outcomes[check]["failed"]


def test_the_kernel_does_what_the_emulation_is_held_to(outcomes):
    assert outcomes["conformance"]["result"] == (VCAN / "conformance" / "kernel.txt").read_text()


def test_the_kernels_adapter_does_what_the_emulation_is_held_to(outcomes):
    outcome = outcomes["conformance_of_an_adapter"]
    if "skipped" in outcome:
        pytest.skip(outcome["skipped"])
    assert outcome["result"] == (VCAN / "conformance" / "adapter.txt").read_text()


def test_a_missing_interface_is_explained(pmsim):
    result = pmsim("serve", "--can", "nosuch0")
    assert result.returncode == 2
    for mend in "ip link add nosuch0 type vcan", "ip link set nosuch0 up", "--slcan":
        assert mend in result.stderr


@pytest.mark.parametrize("name", ["sixteen-letters0", "can 0", ".."])
def test_a_name_that_no_interface_can_have_is_refused(pmsim, name):
    result = pmsim("serve", "--can", name)
    assert result.returncode == 2
    assert "1 to 15 characters" in result.stderr
