"""From a scenario and keys to the command line of `pmsim serve`."""
from __future__ import annotations

import os
import pathlib
import re
import shutil
from collections.abc import Mapping

from pmsim.control import SimulatorError

OPTIONS = ("model", "node", "seed", "speed", "state", "trace", "panel")
FREE_PORT = "127.0.0.1:0"


def find_program() -> str:
    """That of an enclosing `pmsim run`, that which was installed with this, or that on PATH."""
    if named := os.environ.get("PMSIM_PROGRAM"):
        return named
    here = pathlib.Path(__file__).resolve()
    beside = [str(folder / "bin") for folder in list(here.parents)[4:5]]
    found = shutil.which("pmsim", path=os.pathsep.join([*beside, *os.get_exec_path()]))
    if not found:
        raise SimulatorError("the program pmsim is not on PATH; install it, or name it in "
                             "PMSIM_PROGRAM")
    return found


def spell(value: object) -> str:
    if isinstance(value, bool):
        return "yes" if value else "no"
    return str(os.fspath(value) if isinstance(value, os.PathLike) else value)


def arguments(keys: Mapping[str, object]) -> list[str]:
    """A keyword cannot hold a dot, so current_b stands for current.b."""
    words = ["--slcan", FREE_PORT, "--modbus-tcp", FREE_PORT, "--modbus-rtu", "pty:"]
    for key, value in keys.items():
        if key in OPTIONS:
            words.append(f"--{key}={spell(value)}")
        else:
            words.append(f"--set={re.sub('_(?=[a-d1-4]$)', '.', key)}={spell(value)}")
    return words
