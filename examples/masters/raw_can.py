#!/usr/bin/env python3
"""A master for the -CAN meters, on python-can. It polls channel a:  raw_can.py [ADDRESS]

    pmsim gauntlet --model PM-2133-CAN --shows '{v.a} V, {i.a} A, {kw.a} kW' -- ./raw_can.py 1

python-can finds the bus in its own configuration, which pmsim puts in the environment.
"""
import math
import struct
import sys
import time
from collections.abc import Iterator

from can.bus import BusABC
from can.exceptions import CanError
from can.interface import Bus
from can.message import Message

PERIOD_S = 0.5
TIMEOUT_S = 0.3
POLL = 0x18 << 24
VOLTS_AND_AMPS, KW_AND_KVAR = 0x1100, 0x1104


def frames(bus: BusABC, seconds: float) -> Iterator[Message]:
    """Has one deadline for the whole wait, or other traffic could prolong it for ever."""
    deadline = time.monotonic() + seconds
    while (left := deadline - time.monotonic()) > 0:
        if (frame := bus.recv(left)) is not None:
            yield frame


def poll(bus: BusABC, address: int, value_id: int) -> tuple[float, ...]:
    """Two readings, or NaN for each. The next round is soon enough to ask again."""
    reply_id = address << 16 | value_id
    bus.send(Message(arbitration_id=POLL | reply_id, is_remote_frame=True), TIMEOUT_S)
    for frame in frames(bus, TIMEOUT_S):
        if frame.arbitration_id == reply_id and not frame.is_error_frame and len(frame.data) == 8:
            # The low word comes first, and the high byte of each word.
            return struct.unpack("<2f", struct.pack("<4H", *struct.unpack(">4H", frame.data)))
    return math.nan, math.nan


def keep_polling(bus: BusABC, address: int) -> None:
    while True:
        volts, amps = poll(bus, address, VOLTS_AND_AMPS)
        kw, _ = poll(bus, address, KW_AND_KVAR)
        print(", ".join(f"{value:.2f} {unit}" if math.isfinite(value) else f"-- {unit}"
                        for value, unit in ((volts, "V"), (amps, "A"), (kw, "kW"))), flush=True)
        for _late_reply in frames(bus, PERIOD_S):
            pass


def main() -> None:
    address = int(sys.argv[1]) if len(sys.argv) > 1 else 1
    while True:
        try:
            # To mypy, python-can 4.1's Bus factory looks like an abstract class.
            with Bus() as bus:  # type: ignore[abstract]
                keep_polling(bus, address)
        except (CanError, OSError) as error:
            print(f"the bus: {error}", file=sys.stderr)
            time.sleep(PERIOD_S)


if __name__ == "__main__":
    main()
