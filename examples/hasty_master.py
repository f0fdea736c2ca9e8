#!/usr/bin/env python3
"""A Modbus TCP master that works on a bench, and has a bug. Find it by reading, or with:

    pmsim explore --model PM-2133-MTCP --shows '{v.a} V, {i.a} A' --runs 20 -- ./hasty_master.py

masters/modbus_tcp.py is one to copy.
"""
import os
import socket
import struct
import time

VOLTAGE, CURRENT = 0x1100, 0x1102


class Meter:
    def __init__(self, address: str) -> None:
        host, _, port = address.rpartition(":")
        self.address = (host, int(port))
        self.connection: socket.socket | None = None

    def read(self, register: int) -> str:
        try:
            self.connection = self.connection or socket.create_connection(self.address, 0.3)
            self.connection.sendall(struct.pack(">HHHBBHH", 1, 0, 6, 1, 4, register, 2))
            reply = b""
            while len(reply) < 13 and (piece := self.connection.recv(13 - len(reply))):
                reply += piece
            low, high = struct.unpack(">9xHH", reply)
        except TimeoutError:
            return "--"
        except (OSError, struct.error):
            self.connection = None
            return "--"
        return f"{struct.unpack('>f', struct.pack('>HH', high, low))[0]:.1f}"


meter = Meter(os.environ["PMSIM_MODBUS_TCP"])
while True:
    print(f"{meter.read(VOLTAGE)} V, {meter.read(CURRENT)} A")
    time.sleep(1)
