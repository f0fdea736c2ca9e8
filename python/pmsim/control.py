"""The control socket of a running pmsim: a step a line, and a reply to each."""
import os
import socket


class SimulatorError(Exception):
    """pmsim could not be started, or has gone."""


class StepRefused(ValueError):
    """A step had a mistake in it, and changed nothing."""


class ExpectationFailed(AssertionError):
    """An expectation was not met, or a watch was broken."""


def request(path: str, line: str) -> str:
    """Returns what the step printed. Each has its own connection, so threads may wait at once."""
    __tracebackhide__ = True
    if "\n" in line:
        raise StepRefused(f"a step is one line, and this has several: {line!r}")
    try:
        with socket.socket(socket.AF_UNIX) as connection, connection.makefile("rb") as replies:
            connection.settimeout(None)
            connection.connect(path)
            connection.sendall(os.fsencode(f"@folder {os.getcwd()}\n") + f"{line}\n".encode())
            kind = b"note"
            while kind == b"note":
                kind, _, length = replies.readline().partition(b" ")
                text = replies.read(int(length or 0)).decode(errors="replace").rstrip("\n")
    except OSError as error:
        raise SimulatorError(f"pmsim does not answer: {error}") from error
    if kind == b"failed":
        raise ExpectationFailed(text)
    if kind == b"refused":
        raise StepRefused(f"{line}: {text}")
    if kind != b"done":
        raise SimulatorError(f"pmsim ended during the step: {line}")
    return text
