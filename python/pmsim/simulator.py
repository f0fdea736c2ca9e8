"""A pmsim of one's own, as a child process."""
from __future__ import annotations

import contextlib
import os
import pathlib
import subprocess
import tempfile
from typing import TYPE_CHECKING, Any

from pmsim import control, launch
from pmsim.control import ExpectationFailed, SimulatorError

if TYPE_CHECKING:
    from can.bus import BusABC

GRACE_S = 10


class Simulator:
    """Meters on free ports of loopback, from the start of a `with` block to its end.

    `scenario` is a file, or the text of one. `keys` are those of [meter], and model, node, seed,
    speed, state, trace and panel as `pmsim serve` takes them. Leaving the block raises
    ExpectationFailed if the timeline or a watch has not held.
    """

    def __init__(self, scenario: str | os.PathLike[str] | None = None, **keys: object) -> None:
        self.endpoints: dict[str, str] = {}  # as `pmsim serve` prints them
        self._finished = False
        self._resources = contextlib.ExitStack()
        try:
            self._start(scenario, keys)
        except BaseException:
            self.close()
            raise

    def _start(self, scenario: str | os.PathLike[str] | None, keys: dict[str, object]) -> None:
        # $TMPDIR can be too long a path for a socket.
        folder = pathlib.Path(self._resources.enter_context(tempfile.TemporaryDirectory(
            prefix="pmsim-", dir=None if len(tempfile.gettempdir()) < 64 else "/tmp")))
        if isinstance(scenario, str) and "\n" in scenario:
            (folder / "scenario.ini").write_text(scenario, encoding="utf-8")
            scenario = folder / "scenario.ini"
        self._log = folder / "log"
        command = [launch.find_program(), "serve", "--until-eof", f"--control={folder}/control",
                   *launch.arguments(keys), *([os.fspath(scenario)] if scenario else [])]
        with self._log.open("wb") as log:
            self._process = subprocess.Popen(command, stdin=subprocess.PIPE,
                                             stdout=subprocess.PIPE, stderr=log, text=True)
        self._resources.callback(self._stop)
        for line in self._process.stdout or ():
            if line == "ready\n":
                return
            name, _, address = line.rstrip("\n").rpartition(" ")
            self.endpoints[name] = address
        self._process.wait()
        raise SimulatorError(self.log())

    def _stop(self) -> None:
        try:
            self._process.communicate(timeout=GRACE_S)
        except subprocess.TimeoutExpired:
            self._process.kill()
            self._process.communicate()

    def step(self, text: str) -> str:
        """Runs one step to its end, and returns what it prints.

        A mistake in it raises StepRefused, and an expectation that is not met ExpectationFailed.
        """
        __tracebackhide__ = True
        try:
            return control.request(self.endpoints["control"], text)
        except SimulatorError as error:
            raise SimulatorError(f"{error}\n{self.log()}".rstrip()) from None

    def get(self, reading: str, meter: str = "main") -> float:
        """What a master would read now: "v.a", "kwh.d", "relay.1"."""
        __tracebackhide__ = True
        return float(self.step(f"get {meter} {reading}"))

    def can_bus(self, **options: Any) -> BusABC:
        """A python-can bus to the CAN meters, which is shut down with the simulator."""
        from can.interfaces.slcan import slcanBus
        bus = slcanBus(self.slcan, sleep_after_open=0, **options)
        self._resources.callback(_shut_down, bus)
        return bus

    @property
    def slcan(self) -> str:
        """The channel for python-can and pyserial: "socket://127.0.0.1:40123"."""
        return f"socket://{self.endpoints['slcan']}"

    @property
    def modbus_tcp(self) -> tuple[str, int]:
        host, _, port = self.endpoints["modbus-tcp"].rpartition(":")
        return host, int(port)

    @property
    def modbus_rtu(self) -> str:
        """The path of a serial port."""
        return self.endpoints["modbus-rtu"]

    @property
    def environment(self) -> dict[str, str]:
        """The variables by which a master finds the meters, as under `pmsim run`."""
        return {"PMSIM_SLCAN": self.slcan,
                "PMSIM_MODBUS_TCP": self.endpoints["modbus-tcp"],
                "PMSIM_MODBUS_RTU": self.modbus_rtu,
                "PMSIM_CONTROL": self.endpoints["control"],
                "CAN_INTERFACE": "slcan",
                "CAN_CHANNEL": self.slcan,
                "CAN_CONFIG": '{"sleep_after_open": 0}'}

    def log(self) -> str:
        """pmsim's warnings so far, and the failures of its timeline and watches."""
        lines = self._log.read_text(errors="replace").splitlines() if self._log.exists() else []
        return "\n".join(line for line in lines if "leads to no meter" not in line)

    def report(self) -> str:
        """The report on the master so far, and the last frames, decoded."""
        return self.step("@report")

    def finish(self) -> None:
        """Ends the judging, and raises ExpectationFailed unless all has held. The meters go on."""
        __tracebackhide__ = True
        if not self._finished:
            self._finished = True
            try:
                self.step("@finish")
            except ExpectationFailed as failure:
                raise ExpectationFailed(f"{failure}\n{self.log()}".rstrip()) from None

    def close(self) -> None:
        """Ends the simulator, with no verdict."""
        self._finished = True
        self._resources.close()

    def __enter__(self) -> Simulator:
        return self

    def __exit__(self, error_type: object, *_: object) -> None:
        __tracebackhide__ = True
        try:
            if error_type is None:
                self.finish()
        finally:
            self.close()


def _shut_down(bus: BusABC) -> None:
    """The test may have done so already."""
    from can.exceptions import CanError
    with contextlib.suppress(CanError, OSError):
        bus.shutdown()
