#!/usr/bin/env python3
"""Asks a real meter the questions that its manuals leave open, and saves a capture of it.

    probe_meter.py canopen meter.log --node 1 --interface socketcan --channel can0
    probe_meter.py raw-can meter.log --node 1 --interface slcan --channel /dev/ttyACM0
    probe_meter.py modbus-tcp meter.pcap --node 1 --host 192.168.255.1

Then: pmsim compare meter.log

It only reads: no SDO download, no NMT command, no Modbus write. Stop your own master first, as a
meter serves one transfer at a time. CAN needs python-can, whose configuration gives the defaults.
"""
import argparse
import socket
import struct
import sys
import time
from typing import Any, BinaryIO, Optional

WAIT_S = 0.5
UPLOAD, SEGMENT, TOGGLE, ABORT, BLOCK_UPLOAD = 0x40, 0x60, 0x10, 0x80, 0xA0


class CanProbe:
    """Sends frames, and writes all that is on the bus as candump does."""

    def __init__(self, options: argparse.Namespace, file: BinaryIO) -> None:
        from can.interface import Bus
        from can.message import Message
        self.message = Message
        given = {key: value for key in ("interface", "channel", "bitrate")
                 if (value := getattr(options, key)) is not None}
        self.bus: Any = Bus(**given)  # type: ignore[abstract]
        self.node: int = options.node
        self.file = file
        self.answers = 0

    def log(self, message: Any) -> None:
        identifier = f"{message.arbitration_id:0{8 if message.is_extended_id else 3}X}"
        data = "R" if message.is_remote_frame else message.data.hex().upper()
        self.file.write(f"({time.time():017.6f}) can0 {identifier}#{data}\n".encode())

    def listen(self, wanted: Optional[int], seconds: float = WAIT_S) -> bytes:
        deadline = time.monotonic() + seconds
        while (message := self.bus.recv(max(deadline - time.monotonic(), 0))) is not None:
            if not message.is_error_frame:
                self.log(message)
            if message.arbitration_id == wanted:
                self.answers += 1
                return bytes(message.data)
            if time.monotonic() > deadline:
                break
        return b""

    def ask(self, identifier: int, data: Optional[bytes], wanted: Optional[int],
            seconds: float = WAIT_S) -> bytes:
        message = self.message(arbitration_id=identifier, is_extended_id=identifier > 0x7FF,
                               is_remote_frame=data is None, data=data)
        self.log(message)
        self.bus.send(message)
        return self.listen(wanted, seconds)

    def sdo(self, command: int, index: int = 0, sub: int = 0, word: int = 0) -> bytes:
        wanted = None if command == ABORT else 0x580 + self.node
        return self.ask(0x600 + self.node, struct.pack("<BHBI", command, index, sub, word), wanted)

    def upload(self, index: int, sub: int) -> Optional[int]:
        """Reads an entry to its end. Gives its value if that is a number."""
        reply = self.sdo(UPLOAD, index, sub)
        if len(reply) < 8 or reply[0] & 0xE0 != UPLOAD:
            return None
        if reply[0] & 2:
            return int.from_bytes(reply[4:8 - (reply[0] >> 2 & 3)], "little")
        for number in range(40):
            reply = self.sdo(SEGMENT | TOGGLE * (number % 2))
            if not reply or reply[0] & 0xE1:
                break
        return None


def probe_dictionary(probe: CanProbe) -> None:
    """Every documented entry, and the first one past the end of each object."""
    subs = {0x1003: 1, 0x1010: 2, 0x1011: 2, 0x1018: 4, 0x1200: 3, 0x1A00: 3, 0x1A08: 2, 0x1A10: 2,
            0x3209: 4, 0x320A: 4, 0x6200: 2}
    subs.update({index: 0 for index in (0x1000, 0x1001, 0x1002, 0x1005, 0x1006, 0x1008, 0x1009,
                                        0x100A, 0x100C, 0x100D, 0x1014, 0x1015, 0x1016, 0x1017,
                                        0x1400, 0x1814, 0x2500, 0x320B)})
    subs.update({index: 6 for index in (0x1800, 0x1801, 0x1802, 0x1803, 0x1804, 0x1813)})
    subs.update({index: 5 for index in range(0x3200, 0x3209)})
    for index in sorted(subs):
        for sub in range(subs[index] + 1):
            probe.upload(index, sub)


def probe_transfers(probe: CanProbe) -> None:
    """Uploads that go wrong: a stray segment, a wrong toggle, a block, and one left idle."""
    probe.sdo(SEGMENT)
    probe.sdo(UPLOAD, 0x1008)
    probe.sdo(SEGMENT | TOGGLE)
    if probe.sdo(BLOCK_UPLOAD, 0x1008, 0, 1)[:1] != bytes([ABORT]):
        probe.sdo(ABORT, 0x1008, 0, 0x08000000)
    probe.sdo(UPLOAD, 0x1008)
    if not probe.listen(0x580 + probe.node, 3):
        probe.sdo(ABORT, 0x1008, 0, 0x05040000)


def probe_canopen(probe: CanProbe) -> None:
    # A guarding request would start the life time, and its end would raise an error.
    guard_time, factor = probe.upload(0x100C, 0), probe.upload(0x100D, 0)
    if probe.answers == 0:
        return
    operational = False
    if guard_time == 0 or factor == 0:
        for _ in range(4):
            state = probe.ask(0x700 + probe.node, None, 0x700 + probe.node)
            operational = state[:1] in (b"\x05", b"\x85")
    probe_dictionary(probe)
    probe_transfers(probe)
    for identifier in range(0x180 + probe.node, 0x580 if operational else 0, 0x100):
        probe.ask(identifier, None, identifier)


def probe_raw_can(probe: CanProbe) -> None:
    address = probe.node << 16
    for function in (0x1D << 24, 0x10 << 24):
        probe.ask(function | address | 0xFFFF, None, function | address | 0xEEEE)
    values = [0x1100 + 0x12 * channel + 4 * place for channel in range(4) for place in range(5)]
    for value in [0x1102, 0x1148] + values if probe.answers else []:
        probe.ask(0x18 << 24 | address | value, None, address | value)


# The function, the first register and the count.
MODBUS_READS = [(4, 0x1100, 72), (4, 0x1101, 1), (4, 0x1101, 78), (4, 0x1148, 8), (4, 0x1150, 1),
                (4, 0x1200, 68), (4, 0x1244, 1), (4, 0x1300, 68), (4, 0x1344, 1), (4, 0x0200, 5),
                (4, 0x1100, 0), (4, 0x1100, 126), (3, 0x1100, 2), (3, 0x1000, 3), (3, 0x1003, 2),
                (3, 0x1005, 1), (3, 0x100B, 1), (3, 0x100D, 1), (1, 0x1000, 2), (1, 0x1010, 2),
                (2, 0x1000, 1)]


def write_packet(file: BinaryIO, frame: bytes, from_meter: bool) -> None:
    """As one of Wireshark's exported PDUs, which need no made-up TCP around them."""
    ports = (502, 49152) if from_meter else (49152, 502)
    packet = struct.pack(">HH8sHHIHHIHHII", 12, 8, b"mbtcp", 24, 4, 2, 25, 4, ports[0], 26, 4,
                         ports[1], 0) + frame
    seconds, microseconds = divmod(time.time_ns() // 1000, 10**6)
    file.write(struct.pack("<IIII", seconds, microseconds, len(packet), len(packet)) + packet)


def receive_frame(connection: socket.socket) -> bytes:
    frame = b""
    try:
        while len(frame) < 6 + int.from_bytes(frame[4:6], "big") and (more := connection.recv(512)):
            frame += more
    except socket.timeout:
        pass
    return frame


def probe_modbus_tcp(options: argparse.Namespace, file: BinaryIO) -> int:
    file.write(struct.pack("<IHHIIII", 0xA1B2C3D4, 2, 4, 0, 0, 65535, 252))
    requests = [(unit, 4, 0x1100, 2) for unit in (options.node, 0, 255)]
    requests += [(options.node, *read) for read in MODBUS_READS]
    answers = 0
    with socket.create_connection((options.host, options.port), timeout=2) as connection:
        for transaction, request in enumerate(requests, 1):
            frame = struct.pack(">HHHBBHH", transaction, 0, 6, *request)
            write_packet(file, frame, False)
            connection.sendall(frame)
            if reply := receive_frame(connection):
                write_packet(file, reply, True)
                answers += 1
    return answers


def probe_can(options: argparse.Namespace, file: BinaryIO) -> int:
    probe = CanProbe(options, file)
    try:
        probe.listen(None, 0)
        (probe_canopen if options.protocol == "canopen" else probe_raw_can)(probe)
    finally:
        probe.bus.shutdown()
    return probe.answers


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__,
                                     formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("protocol", choices=("canopen", "raw-can", "modbus-tcp"))
    parser.add_argument("capture", help="the file to write; it must not exist yet")
    parser.add_argument("--node", type=int, default=1, help="the node-ID or address")
    parser.add_argument("--interface", help="python-can's name for the adapter")
    parser.add_argument("--channel")
    parser.add_argument("--bitrate", type=int)
    parser.add_argument("--host")
    parser.add_argument("--port", type=int, default=502)
    options = parser.parse_args()
    over_tcp = options.protocol == "modbus-tcp"
    if over_tcp and not options.host:
        parser.error("modbus-tcp needs --host")
    try:
        with open(options.capture, "xb") as file:
            answers = (probe_modbus_tcp if over_tcp else probe_can)(options, file)
    except OSError as error:
        sys.exit(f"probe_meter.py: {error}")
    if answers == 0:
        sys.exit("probe_meter.py: nothing answered; check --node, and on CAN the bit rate")
    print(f"{answers} answers. Now run: pmsim compare {options.capture}")


if __name__ == "__main__":
    main()
