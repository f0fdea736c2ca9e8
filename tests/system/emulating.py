"""Fixtures that run programs under `pmsim run --emulate-can`, as a user who is not root."""
import os
import pathlib
import shutil
import subprocess
import sys
import tempfile
import textwrap

import pytest

from simulator import DEADLINE_S, assert_no_sanitizer_report

NOBODY = {"user": 65534, "group": 65534, "extra_groups": []} if os.geteuid() == 0 else {}

# What the masters below begin with.
PRELUDE = """
import errno, json, os, socket, struct, subprocess, time

def ctl(step):
    subprocess.run(["pmsim", "ctl", step], check=True)

def ip_link(arguments):
    subprocess.run(["ip", "link", "set", "can0", *arguments.split()], check=True)

def raw(interface="can0", errors=False):
    bus = socket.socket(socket.AF_CAN, socket.SOCK_RAW, socket.CAN_RAW)
    bus.settimeout(60)
    bus.setsockopt(socket.SOL_CAN_RAW, CAN_RAW_ERR_FILTER := 2, socket.CAN_ERR_MASK * errors)
    bus.bind((interface,))
    return bus

def frame(identifier, data=""):
    return struct.pack("=IB3x8s", identifier, len(data) // 2, bytes.fromhex(data))

def heard(bus):
    return struct.unpack("=I4x8s", bus.recv(16))

def failure(call, *arguments):
    try:
        call(*arguments)
    except OSError as error:
        return errno.errorcode[error.errno]
"""


@pytest.fixture(scope="module")
def folder(program):
    """A copy of the programs that anybody can reach, under a name that LD_PRELOAD cannot spell."""
    built = pathlib.Path(program).parent
    with tempfile.TemporaryDirectory(prefix="pmsim test: ") as name:
        os.chmod(name, 0o777)
        for path in program, built / "libpmsim-can.so", built / "tests" / "can_conformance":
            os.chmod(shutil.copy(path, name), 0o755)
        yield pathlib.Path(name)


@pytest.fixture
def emulate(folder):
    """Runs a command around can0, checks the status, and returns the completed process."""
    def run(*command, options=(), status=0, variables=None):
        result = subprocess.run(
            ["./pmsim", "run", *options, "--emulate-can", "can0", "--", *map(str, command)],
            cwd=folder, env={"PATH": ".:/usr/bin:/bin", **(variables or {})}, text=True,
            stdin=subprocess.DEVNULL, capture_output=True, timeout=2 * DEADLINE_S, **NOBODY)
        assert_no_sanitizer_report(result.stderr)
        assert result.returncode == status, result.stdout + result.stderr
        return result
    return run


@pytest.fixture
def master(emulate):
    """Runs Python code around can0, and returns what it prints."""
    def run(code, **options):
        return emulate(sys.executable, "-c", PRELUDE + textwrap.dedent(code), **options).stdout
    return run
