"""A Modbus TCP master that has three requests open at a time, on a new connection each round.

With --by-order it has a bug: it pairs replies by their order, and not by their numbers.
"""
import itertools
import os
import socket
import struct
import sys
import time

HOST, PORT = os.environ["PMSIM_MODBUS_TCP"].rsplit(":", 1)
REGISTERS = {"V": 0x1100, "A": 0x1102, "kW": 0x1104}
REPLY = struct.Struct(">H7s2s2s")
ONE_FLOAT = bytes.fromhex("0000 0007 01 04 04")
transactions = itertools.cycle(range(0x10000))


def read_into(values):
    asked = {next(transactions): unit for unit in REGISTERS}
    with socket.create_connection((HOST, int(PORT)), 0.3) as meter, meter.makefile("rb") as replies:
        meter.sendall(b"".join(struct.pack(">3H2B2H", number, 0, 6, 1, 4, REGISTERS[unit], 2)
                               for number, unit in asked.items()))
        for in_order in asked:
            number, head, low, high = REPLY.unpack(replies.read(REPLY.size))
            unit = asked.get(in_order if "--by-order" in sys.argv else number)
            if unit and head == ONE_FLOAT:
                values[unit] = f"{struct.unpack('>f', high + low)[0]:.2f}"


while True:
    values = dict.fromkeys(REGISTERS, "--")
    try:
        read_into(values)
    except (OSError, struct.error) as error:
        print(error, file=sys.stderr)
    print(", ".join(f"{value} {unit}" for unit, value in values.items()))
    time.sleep(0.5)
