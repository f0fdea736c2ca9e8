#!/usr/bin/env python3
"""Logs a CANopen meter's energy as CSV: a row for each quarter of an hour, and one for each day.

    pmsim run day.ini --virtual-time --start-time 2026-03-28T23:00 -- python3 energy_logger.py

It guards the meter, asks three times at most, and writes nothing to it but the guarding times.
"""
import argparse
import datetime
import math
import signal
import struct
import sys
import time
from typing import Iterator

from can.bus import BusABC
from can.interface import Bus
from can.message import Message

SDO_REQUEST, SDO_REPLY, ERROR_CONTROL = 0x600, 0x580, 0x700
UPLOAD, UPLOADED, DOWNLOAD, DOWNLOADED, SIZE_BITS = 0x40, 0x42, 0x22, 0x60, 0x0D
ENERGY, GUARD_TIME, LIFE_TIME_FACTOR = 0x3201, 0x100C, 0x100D
BOOT_UP = b"\0"

TIMEOUT_S, TRIES = 0.3, 3
GUARD_PERIOD_S, GUARDS_A_LIFE = 30, 3
QUARTER_S = 15 * 60
COUNTER_WRAP_KWH = 9_999_999.9


class Meter:
    def __init__(self, bus: BusABC, node: int) -> None:
        self.bus = bus
        self.node = node
        self.is_set_up = False

    def energy(self, channel: int) -> float | None:
        data = self._sdo(UPLOAD, UPLOADED, ENERGY, channel)
        kwh = math.nan if data is None else float(struct.unpack("<f", data)[0])
        return kwh if math.isfinite(kwh) else None

    def guard(self) -> None:
        """A meter forgets its guarding times when it boots, which it may have done unheard."""
        self._send(Message(arbitration_id=ERROR_CONTROL + self.node, is_remote_frame=True, dlc=1))
        if next(self._frames(ERROR_CONTROL, TIMEOUT_S), None) is None:
            self.is_set_up = False
        elif not self.is_set_up:
            self.is_set_up = (self._write(GUARD_TIME, GUARD_PERIOD_S * 1000)
                              and self._write(LIFE_TIME_FACTOR, GUARDS_A_LIFE))

    def idle(self, seconds: float) -> None:
        """Keeps reading, so that no late reply is left to be taken for a later one."""
        for _ in self._frames(ERROR_CONTROL, seconds):
            pass

    def _write(self, index: int, value: int) -> bool:
        return self._sdo(DOWNLOAD, DOWNLOADED, index, 0, value) is not None

    def _sdo(self, command: int, answer: int, index: int, sub: int, value: int = 0) -> bytes | None:
        request = struct.pack("<BHBI", command, index, sub, value)
        for _ in range(TRIES):
            self._send(Message(arbitration_id=SDO_REQUEST + self.node, data=request))
            for data in self._frames(SDO_REPLY, TIMEOUT_S):
                if len(data) == 8 and data[1:4] == request[1:4] and data[0] & ~SIZE_BITS == answer:
                    return data[4:]
        print(f"no answer for {index:04X}h:{sub}", file=sys.stderr)
        return None

    def _send(self, frame: Message) -> None:
        frame.is_extended_id = False
        self.bus.send(frame)

    def _frames(self, function: int, seconds: float) -> Iterator[bytes]:
        """The data of the meter's frames of that function, until the time is up."""
        deadline = time.monotonic() + seconds
        while (left := deadline - time.monotonic()) > 0:
            frame = self.bus.recv(left)
            if frame is None or frame.is_extended_id or frame.is_remote_frame:
                continue
            if frame.arbitration_id == ERROR_CONTROL + self.node and frame.data[:1] == BOOT_UP:
                self.is_set_up = False
            elif frame.arbitration_id == function + self.node:
                yield bytes(frame.data)


class Log:
    """A reading that is missed loses no energy: the next row then covers a longer time."""

    def __init__(self) -> None:
        self.last: tuple[datetime.datetime, float] | None = None
        self.day: tuple[datetime.datetime, float] | None = None  # since when, and how much
        print("kind,from,to,kwh", flush=True)

    def add(self, now: datetime.datetime, counter: float) -> None:
        since, before = self.last or (now, counter)
        day_since, day_kwh = self.day or (now, 0.0)
        kwh = math.remainder(counter - before, COUNTER_WRAP_KWH)
        self.last, self.day = (now, counter), (day_since, day_kwh + kwh)
        if now > since:
            self._row("quarter", since, now, kwh)
        if now.date() > day_since.date():
            self._row("day", day_since, now, day_kwh + kwh)
            self.day = (now, 0.0)

    @staticmethod
    def _row(kind: str, since: datetime.datetime, until: datetime.datetime, kwh: float) -> None:
        times = (moment.isoformat(timespec="seconds") for moment in (since, until))
        print(kind, *times, f"{kwh:.3f}", sep=",", flush=True)


def run(meter: Meter, channel: int) -> None:
    """Ticks are counted in UTC, which has no gap when the clocks change."""
    log = Log()
    tick = int(time.time())
    while True:
        meter.guard()
        if log.last is None or tick // QUARTER_S > log.last[0].timestamp() // QUARTER_S:
            if (counter := meter.energy(channel)) is not None:
                log.add(datetime.datetime.fromtimestamp(tick, datetime.timezone.utc).astimezone(),
                        counter)
        tick = (int(max(time.time(), tick)) // GUARD_PERIOD_S + 1) * GUARD_PERIOD_S
        meter.idle(tick - time.time())


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__,
                                     formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("--node", type=int, default=1, help="the meter's node-ID (default 1)")
    parser.add_argument("--channel", choices="abcd", default="d",
                        help="by default d, the total of a three-phase meter")
    options = parser.parse_args()
    signal.signal(signal.SIGTERM, lambda *_: sys.exit(0))

    # python-can takes the bus from its configuration or, under pmsim, from the environment. To
    # mypy, the Bus factory of its version 4.1 looks like an abstract class.
    with Bus() as bus:  # type: ignore[abstract]
        run(Meter(bus, options.node), "abcd".index(options.channel) + 1)


if __name__ == "__main__":
    main()
