"""adapter_master.py [HABIT...]: polls a meter on can0, and copes with its adapter.

Each habit takes one of its precautions away, or swaps it for another.
"""
import errno
import select
import socket
import struct
import subprocess
import sys
import time

HABITS = set(sys.argv[1:])
FRAME = struct.Struct("=IB3x8s")
CAN_RAW_ERR_FILTER, BUS_OFF = 2, 0x40
READ_VOLTAGE = bytes.fromhex("4002320100000000")


def ip_link(arguments):
    subprocess.run(["ip", "link", "set", "can0", *arguments.split()], check=True)


def open_bus():
    while True:
        bus = socket.socket(socket.AF_CAN, socket.SOCK_RAW, socket.CAN_RAW)
        bus.setsockopt(socket.SOL_CAN_RAW, CAN_RAW_ERR_FILTER, socket.CAN_ERR_MASK)
        if "small-buffer" in HABITS:
            bus.setsockopt(socket.SOL_SOCKET, socket.SO_SNDBUF, 0)
        try:
            bus.bind(("can0",))
            return bus
        except OSError:
            bus.close()
            time.sleep(0.05)


def handle_error_frame(identifier):
    if "fears-error-frames" in HABITS:
        sys.exit("an error frame")
    if identifier & BUS_OFF and "never-restarts" not in HABITS:
        ip_link("type can restart")


def listen(bus, seconds):
    poller = select.poll()
    poller.register(bus, select.POLLIN)
    end = time.monotonic() + seconds
    while (left := end - time.monotonic()) > 0:
        for _, events in poller.poll(1000 * left):
            if events & select.POLLERR and "stops-on-pollerr" in HABITS:
                sys.exit("POLLERR")
            identifier = FRAME.unpack(bus.recv(FRAME.size))[0]
            if identifier & socket.CAN_ERR_FLAG:
                handle_error_frame(identifier)


def poll_for_ever(bus):
    while True:
        try:
            bus.send(FRAME.pack(0x601, 8, READ_VOLTAGE))
            listen(bus, 0.05)
        except OSError as error:
            if error.errno == errno.ENOBUFS and "dies-of-enobufs" in HABITS:
                raise
            time.sleep(0.05)
            if error.errno in (errno.ENODEV, errno.ENXIO) and "never-reopens" not in HABITS:
                bus = open_bus()


def main():
    for habit in HABITS:
        if habit.startswith("bitrate="):
            ip_link(f"up type can bitrate {habit.removeprefix('bitrate=')}")
    if "long-queue" in HABITS:
        ip_link("txqueuelen 128")
    bus = open_bus()
    if "scans" in HABITS:
        for node in range(1, 128):
            bus.send(FRAME.pack(0x600 + node, 8, READ_VOLTAGE))
    poll_for_ever(bus)


main()
