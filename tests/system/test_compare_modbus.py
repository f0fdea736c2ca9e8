"""`pmsim compare` on Modbus TCP."""
import contextlib
import select
import socket
import struct
import subprocess
import sys

import pytest

from bus_captures import (ACK, FIN, MASTER, METER, RESET, SYN, TcpCapture, assert_same, differences,
                          record, volts_reply, volts_request)
from simulator import ROOT, Simulator, wait_until

KEYS = "model = PM-3114-MTCP\nvoltage = 117\ncurrent = 3\nfrequency = 60\nct_ratio = 40"
READS = [(4, 0x1100, 18), (3, 0x1003, 2), (4, 0x0200, 5), (4, 0x1201, 3), (4, 0x2000, 1),
         (6, 0x1004, 5), (3, 0x1004, 1), (1, 0x1000, 2), (4, 0x1100, 2)]
REQUESTS = [struct.pack(">HHHBBHH", number + 1, 0, 6, 1, *read)
            for number, read in enumerate(READS)]
STEPS = [f"+500ms = modbus main send {request.hex()}" for request in REQUESTS]


def test_another_load_and_other_settings_are_no_difference(pmsim, tmp_path):
    result = pmsim("compare", record(pmsim, tmp_path / "a.pcapng", *STEPS, keys=KEYS))
    assert_same(result)
    assert "PM-3114-MTCP: 9 frames" in result.stdout and "1004h CT ratio = 40" in result.stdout


@pytest.mark.parametrize("fault, heading", [
    ("drop on modbus 1201h", "missing frame"),
    ("delay 300ms on modbus 1201h", "late"),
    ("duplicate on modbus 1201h", "a duplicate"),
    ("reorder on modbus 1201h", "out of order"),
    ("corrupt on modbus 0200h", "other bytes"),
    ("length 10 on modbus 1201h", "length 10 in place of 15"),
    ("stale on modbus 1201h", "stale reply"),
    ("exception 04 on modbus 1201h", "exception 04h in place of an"),
    ("exception 03 on modbus 2000h", "exception 03h in place of 02h"),
    ("wrong-unit", "wrong unit (9 times)"),
    ("wrong-transaction", "wrong transaction number (9 times)"),
    ("prefix 0000", "as a prefix (9 times)"),
    ("suffix 00", "as a suffix"),
    ("echo on modbus 1201h", "an echo"),
    ("force v.a nan", "no ordinary float"),
])
def test_each_fault_is_named_and_nothing_else(pmsim, tmp_path, fault, heading):
    result = pmsim("compare", record(pmsim, tmp_path / "a.pcapng", f"fault main {fault}", *STEPS,
                                     keys=KEYS))
    [(title, text)] = differences(result)
    assert result.returncode == 1 and heading in title
    assert ("`corrupt`" if fault.startswith("corrupt") else f"fault main {fault}") in text


def split(capture):
    capture.send(MASTER, volts_request(2))
    capture.send(METER, volts_reply(2)[:5])
    capture.send(METER, volts_reply(2)[5:], after=0.02)


def merge(capture):
    capture.send(MASTER, volts_request(2))
    capture.send(MASTER, volts_request(3), after=0.1)
    capture.send(METER, volts_reply(2) + volts_reply(3))


def short(capture):
    capture.send(MASTER, volts_request(2))
    capture.send(METER, volts_reply(2)[:9])


def suffix(capture):
    capture.send(MASTER, volts_request(2))
    capture.send(METER, volts_reply(2) + b"\0\0")


def disconnect(capture):
    capture.send(MASTER, volts_request(2))
    capture.send(METER, flags=RESET | ACK)
    capture.connect()


def refuse(capture):
    capture.send(MASTER, flags=FIN | ACK)
    capture.send(MASTER, flags=SYN)
    capture.send(METER, flags=RESET | ACK)
    capture.connect()


def accept_and_reset(capture):
    capture.send(MASTER, flags=FIN | ACK)
    capture.connect()
    capture.send(METER, flags=RESET | ACK)
    capture.connect()


def close_when_idle(capture):
    capture.send(METER, flags=FIN | ACK, after=30)
    capture.connect()


def be_missed_by_the_capture(capture):
    for transaction, missed in ((2, -1), (3, -2)):
        capture.read_volts(transaction)
        del capture.packets[missed]


def answer_past_the_block(capture):
    capture.send(MASTER, struct.pack(">HHHBBHH", 2, 0, 6, 1, 4, 0x1101, 78))
    capture.send(METER, struct.pack(">HHHBBB", 2, 0, 159, 1, 4, 156) + bytes(156))


@pytest.mark.parametrize("behave, remedy, key", [
    (split, "fault main split 5", None), (merge, "fault main merge", None),
    (short, "fault main length 9", None), (suffix, "fault main suffix 0000", None),
    (disconnect, "fault main disconnect", None), (refuse, "fault main refuse", None),
    (accept_and_reset, "fault main refuse", None),
    (close_when_idle, "idle_timeout = 30000ms", "idle_timeout=30s"),
    (answer_past_the_block, "frequency_registers = yes", "frequency_registers=yes"),
    (be_missed_by_the_capture, None, None)])
def test_what_only_the_segments_show(pmsim, tmp_path, behave, remedy, key):
    capture = TcpCapture()
    capture.connect()
    capture.read_volts(1)
    behave(capture)
    capture.read_volts(9)
    capture.send(METER, flags=FIN | ACK, after=1)
    result = pmsim("compare", capture.save(tmp_path / "a.pcap"))
    named = [remedy in text for _, text in differences(result)]
    assert named == [True] * bool(remedy), result.stdout
    assert result.returncode == bool(remedy)
    if key:
        assert_same(pmsim("compare", tmp_path / "a.pcap", "--set", key))


@contextlib.contextmanager
def tshark(path, port, *options):
    """Captures one loopback port. Datagrams to it show when tshark has begun and caught up."""
    process = subprocess.Popen(["tshark", "-n", *options, "-f", f"host 127.0.0.1 and port {port}",
                                "-w", path, "-P", "-l", "-a", "duration:60"],
                               stdout=subprocess.PIPE, stderr=subprocess.DEVNULL, bufsize=0)
    marker = socket.socket(type=socket.SOCK_DGRAM)
    marker.bind(("127.0.0.1", 0))

    def has_seen(size):
        marker.sendto(bytes(size), ("127.0.0.1", port))
        while select.select([process.stdout], [], [], 0.1)[0]:
            line = process.stdout.readline()
            if not line:
                pytest.skip("tshark is not allowed to capture here")
            if b"UDP" in line and f"Len={size}".encode() in line:
                return True
        return False

    with process, marker:
        try:
            wait_until(lambda: has_seen(1), "the start of the capture")
            yield
            wait_until(lambda: has_seen(2), "the end of the capture")
        finally:
            process.terminate()


@pytest.mark.parametrize("options", [("-i", "lo"), ("-i", "any", "-F", "pcap")])
def test_the_probe_only_reads_and_tshark_agrees_with_it(pmsim, tmp_path, options):
    with Simulator("--model", "PM-3112-MTCP", "--modbus-tcp", "127.0.0.1:0", "--set",
                   "current=2") as sim:
        host, port = sim.address("modbus-tcp")
        with tshark(tmp_path / "tshark", port, *options):
            subprocess.run([sys.executable, ROOT / "examples/probe_meter.py", "modbus-tcp",
                            tmp_path / "probe", "--host", host, "--port", str(port)], check=True)
    for name in ("tshark", "probe"):
        result = pmsim("compare", tmp_path / name)
        assert [title for title, _ in differences(result) if "late" not in title] == []
        assert "as a PM-3112-MTCP: 24 frames compared" in result.stdout
        assert "write" not in pmsim("decode", tmp_path / name).stdout
