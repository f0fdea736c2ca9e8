#!/usr/bin/env python3
"""A Modbus TCP master on the standard library, for channel a:  modbus_tcp.py [UNIT [HOST:PORT]]

    pmsim gauntlet --model PM-2133-MTCP --shows '{v.a} V, {i.a} A, {kw.a} kW' -- ./modbus_tcp.py 1
"""
import math
import os
import socket
import struct
import sys
import time

PERIOD_S = 0.5
TIMEOUT_S = 0.3
READ_INPUT_REGISTERS = 0x04
CHANNEL_A = 0x1100
UNITS = ("V", "A", "kW")
HEADER = struct.Struct(">HHHB")  # transaction, protocol, length from the unit on, unit


class Refused(Exception):
    """The meter answered, but not with the registers."""


def receive(connection: socket.socket, count: int, deadline: float) -> bytes:
    """TCP is a stream: a reply may come in pieces, or joined to the next."""
    data = b""
    while len(data) < count:
        if (left := deadline - time.monotonic()) <= 0:
            raise TimeoutError("timed out")
        connection.settimeout(left)
        if not (piece := connection.recv(count - len(data))):
            raise ConnectionError("the meter closed the connection")
        data += piece
    return data


class Meter:
    def __init__(self, host: str, port: int, unit: int) -> None:
        self.address = (host, port)
        self.unit = unit
        self.connection: socket.socket | None = None
        self.transaction = 0

    def read_floats(self, register: int, count: int) -> list[float]:
        reply = self._exchange(struct.pack(">BHH", READ_INPUT_REGISTERS, register, 2 * count))
        data = reply[2:]
        if reply[:2] != bytes([READ_INPUT_REGISTERS, 4 * count]) or len(data) != 4 * count:
            raise Refused(f"the answer was {reply.hex(' ')}")
        words = [data[at:at + 2] for at in range(0, len(data), 2)]
        return [struct.unpack(">f", high + low)[0] for low, high in zip(words[::2], words[1::2])]

    def _exchange(self, request: bytes) -> bytes:
        if self.connection is None:
            self.connection = socket.create_connection(self.address, TIMEOUT_S)
        self.transaction = (self.transaction + 1) % 0x10000
        header = HEADER.pack(self.transaction, 0, 1 + len(request), self.unit)
        try:
            self.connection.sendall(header + request)
            return self._await_reply(self.connection)
        except OSError:
            # The stream may be dead, or out of step. Only a new one is sure to be neither.
            self.connection.close()
            self.connection = None
            raise

    def _await_reply(self, connection: socket.socket) -> bytes:
        deadline = time.monotonic() + TIMEOUT_S
        while True:
            header = receive(connection, HEADER.size, deadline)
            transaction, protocol, length, unit = HEADER.unpack(header)
            if protocol != 0 or not 2 <= length <= 254:
                raise ConnectionError(f"{header.hex(' ')} is no header")
            reply = receive(connection, length - 1, deadline)
            if transaction == self.transaction and unit == self.unit:
                return reply


def main() -> None:
    unit = int(sys.argv[1]) if len(sys.argv) > 1 else 1
    address = sys.argv[2] if len(sys.argv) > 2 else os.environ["PMSIM_MODBUS_TCP"]
    host, _, port = address.rpartition(":")
    meter = Meter(host, int(port), unit)
    while True:
        try:
            values = meter.read_floats(CHANNEL_A, len(UNITS))
        except (OSError, Refused) as error:
            print(f"unit {unit}: {error}", file=sys.stderr)
            values = [math.nan] * len(UNITS)
        print(", ".join(f"{value:.2f} {name}" if math.isfinite(value) else f"-- {name}"
                        for value, name in zip(values, UNITS)), flush=True)
        time.sleep(PERIOD_S)


if __name__ == "__main__":
    main()
