"""Sockets, ptys and serial devices, with masters that behave and masters that do not."""
import contextlib
import os
import random
import resource
import socket
import struct
import termios
import time
import tty

import pytest
import serial

from modbus_wire import RTU_READ, RTU_REPLY, TCP_READ, TCP_REPLY, Wire, rtu, tcp
from simulator import FREE_PORT, Simulator, wait_until


@pytest.fixture(name="network")
def network_fixture():
    with Simulator("--model", "PM-2133-MTCP", "--modbus-tcp", FREE_PORT) as sim:
        yield sim


@pytest.fixture(name="line", params=["pty:", FREE_PORT])
def line_fixture(request):
    with Simulator("--model", "PM-2133", "--node", "1-2", "--modbus-rtu", request.param) as sim:
        yield sim


def counter(sim, name):
    return sim.status()["counters"][name]


def assert_served(sim):
    with Wire.to(sim, "modbus-tcp") as wire:
        wire.exchange(TCP_READ, TCP_REPLY)


def test_requests_in_pieces_and_in_bulk(network):
    with Wire.to(network, "modbus-tcp") as wire:
        wire.trickle(TCP_READ)
        assert wire.read(len(TCP_REPLY)) == TCP_REPLY
        wire.exchange(TCP_READ * 1000 + TCP_READ[:5], TCP_REPLY * 1000)
        wire.exchange(TCP_READ[5:], TCP_REPLY)


def test_a_bad_header_closes_that_connection_alone(network):
    with Wire.to(network, "modbus-tcp") as stalled:
        stalled.send(TCP_READ[:9])
        for header in ("0001 0001 0006", "0001 0000 0001", "0001 0000 00FF", RTU_READ.hex()):
            with Wire.to(network, "modbus-tcp") as wire:
                wire.exchange(TCP_READ + bytes.fromhex(header), TCP_REPLY)
                assert wire.is_closed()
        assert counter(network, "malformed") == 4
        stalled.exchange(TCP_READ[9:], TCP_REPLY)


def test_a_client_that_has_finished_sending_gets_its_late_reply(network):
    network.ctl("fault main delay 200ms")
    client = network.connect("modbus-tcp")
    client.sendall(TCP_READ)
    client.shutdown(socket.SHUT_WR)
    with Wire(client.detach()) as wire:
        assert wire.read(len(TCP_REPLY)) == TCP_REPLY
        assert wire.is_closed()


def test_a_client_that_does_not_read_is_held_back_and_loses_nothing(network):
    request = tcp("01 04 1100 0048")
    with socket.socket() as flooder:
        flooder.setsockopt(socket.SOL_SOCKET, socket.SO_SNDBUF, 4096)
        flooder.connect(network.address("modbus-tcp"))
        flooder.settimeout(0.5)
        sent = 0
        with contextlib.suppress(socket.timeout):
            while sent < 20_000_000:
                sent += flooder.send((request * 100)[sent % len(request):])
        assert sent < 20_000_000, "it was never held back"
        assert_served(network)

        flooder.shutdown(socket.SHUT_WR)
        with Wire(flooder.detach()) as wire:
            came = sum(map(len, iter(wire.read_some, b"")))
    assert came == sent // len(request) * 153


def test_clients_that_vanish(network):
    network.ctl("fault main delay 1ms jitter 5ms chance 50%")
    network.ctl("fault main split 4 2ms chance 50%")
    for cut in range(200):
        with network.connect("modbus-tcp") as client:
            client.setsockopt(socket.SOL_SOCKET, socket.SO_LINGER, struct.pack("ii", cut % 2, 0))
            client.sendall((TCP_READ * 3)[:cut % 37])
    assert_served(network)


def test_a_thousand_clients_at_once():
    hard = resource.getrlimit(resource.RLIMIT_NOFILE)[1]
    if hard < 1100:
        pytest.skip(f"a process may have only {hard} descriptors")
    resource.setrlimit(resource.RLIMIT_NOFILE, (hard, hard))
    with Simulator("--model", "PM-2133-MTCP") as sim, contextlib.ExitStack() as stack:
        wires = [stack.enter_context(Wire.to(sim, "modbus-tcp")) for _ in range(1000)]
        for number, wire in enumerate(wires):
            wire.send(tcp("01 03 1003 0001", number))
        for number, wire in enumerate(wires):
            assert wire.read(11) == tcp("01 03 02 0064", number)


def test_the_line_finds_the_next_request(line):
    before = [b"\x00", RTU_READ[:5], RTU_READ[:-1] + b"\x00", rtu("09 03 1003 0001"),
              rtu("09 03 02 0064"), bytes.fromhex("01 10 0000 007B F6"),
              random.Random(1).randbytes(3000)]
    with Wire.to(line, "modbus-rtu") as wire:
        for noise in before:
            wire.exchange(noise + RTU_READ, RTU_REPLY)
        wire.exchange(rtu("02 03 1004 0001"), rtu("02 03 02 0001"))
    line.wait_for_log("asks for Modbus unit 9, which no meter has; meter1 is at 1")


def test_a_pause_ends_a_frame(line):
    with Wire.to(line, "modbus-rtu") as wire:
        wire.exchange(rtu("01 03 1003"), rtu("01 83 03"))
        wire.send(RTU_READ[:4])
        wait_until(lambda: counter(line, "malformed") == 1)
        wire.send(RTU_READ[4:])
        wire.exchange(rtu("02 03 1004 0001"), rtu("02 03 02 0001"))


def test_the_pty_survives_its_clients(tmp_path):
    path = str(tmp_path / "ttyPM")
    with Simulator("--model", "PM-2133", "--modbus-rtu", f"pty:{path}") as sim:
        for turn in range(20):
            with serial.Serial(path, 19200, timeout=60) as port:
                port.write(RTU_READ)
                assert port.read(len(RTU_REPLY)) == RTU_REPLY
                port.write(RTU_READ[:turn % 8])
        assert "baud" not in sim.log()
    assert not os.path.lexists(path)


@pytest.mark.parametrize("settings, warning", [
    ({}, None),
    ({"baudrate": 9600}, "9600 baud and the meters 19200"),
    ({"baudrate": 38400}, "38400 baud and the meters 19200"),
    ({"baudrate": 14400}, "14400 baud and the meters 19200"),
    ({"stopbits": 2}, "2 stop bits and the meters 1"),
    ({"parity": "O"}, "parity"),
    ({"rtscts": True}, "flow control"),
    ({"xonxoff": True}, "flow control"),
])
def test_a_master_with_other_line_settings_is_told(settings, warning):
    with Simulator("--model", "PM-2133") as sim:
        with serial.Serial(sim.endpoints["modbus-rtu"], **{"baudrate": 19200, **settings},
                           timeout=60) as port:
            port.write(RTU_READ)
            assert port.read(len(RTU_REPLY)) == RTU_REPLY
        if warning:
            sim.wait_for_log(f"the master has set {warning}")
    assert sim.log().count("the master has set") == (1 if warning else 0)


def test_a_client_with_parity_opens_the_pty_again_and_again():
    with Simulator("--model", "PM-2133") as sim:
        for _ in range(20):
            with serial.Serial(sim.endpoints["modbus-rtu"], 19200, parity="E", timeout=60) as port:
                port.write(RTU_READ)
                assert port.read(len(RTU_REPLY)) == RTU_REPLY


def test_a_client_with_parity_that_wrote_nothing_opens_the_pty_again():
    def opens():
        with contextlib.suppress(termios.error):
            serial.Serial(sim.endpoints["modbus-rtu"], 19200, parity="E").close()
            return True
        return False

    with Simulator("--model", "PM-2133") as sim:
        for _ in range(3):
            wait_until(opens)


def test_a_request_within_a_long_write_is_only_data(line):
    inner = rtu("01 10 1003 0001 02 0007") + b"\0"
    outer = rtu("09 10 0000 007B F6" + "00" * 60 + inner.hex() + "00" * (186 - len(inner)))
    with Wire.to(line, "modbus-rtu") as wire:
        wire.exchange(outer + RTU_READ, RTU_REPLY)


def test_what_a_pty_client_does_not_read_is_counted():
    with Simulator("--model", "PM-2133") as sim, Wire.to(sim, "modbus-rtu") as wire:
        wire.send(rtu("01 04 1100 0048") * 2000)
        wait_until(lambda: counter(sim, "unread") > 0)
        assert_served(sim)


@contextlib.contextmanager
def serial_device(path):
    """The far end of a pty, whose near end stands in for an adapter at `path`."""
    far, near = os.openpty()
    tty.setraw(near)
    os.symlink(os.ttyname(near), path)
    try:
        with Wire(far) as wire:
            yield wire
            os.unlink(path)
    finally:
        os.close(near)


def settings_of(wire):
    _, _, control, _, _, speed, _ = termios.tcgetattr(wire.descriptor)
    return speed, 2 if control & termios.CSTOPB else 1


def test_a_serial_device_follows_the_meter_and_may_be_unplugged(tmp_path, pmsim):
    path = tmp_path / "ttyUSB0"
    options = ("--model", "PM-2133", "--modbus-rtu", path)
    with contextlib.ExitStack() as stack:
        with serial_device(path) as wire:
            sim = stack.enter_context(Simulator(*options, "--set", "bitrate=9600"))
            assert settings_of(wire) == (termios.B9600, 1)
            assert "in use by another process" in pmsim("serve", *options).stderr

            wire.exchange(rtu("01 10 1000 0002 04 0002 0001"), rtu("01 10 1000 0002"))
            assert settings_of(wire) == (termios.B9600, 1)
            sim.ctl("power main cycle")
            wait_until(lambda: settings_of(wire) == (termios.B38400, 2))
        sim.wait_for_log("has gone")

        with serial_device(path) as wire:
            sim.wait_for_log("is back")
            assert settings_of(wire) == (termios.B38400, 2)
            wire.exchange(RTU_READ, RTU_REPLY)


def test_on_a_serial_device_no_reply_comes_before_its_silence(tmp_path):
    path, silence_s = tmp_path / "ttyUSB0", 3.5 * 10 / 9600
    with serial_device(path) as wire, \
            Simulator("--model", "PM-2133", "--modbus-rtu", path, "--set", "bitrate=9600"):
        for step in range(60):
            wire.send(RTU_READ[:4])
            time.sleep(silence_s * (0.9 + step / 200))
            began = time.monotonic()
            wire.exchange(RTU_READ[4:], RTU_REPLY)
            assert time.monotonic() - began >= silence_s


@pytest.mark.parametrize("options, message", [
    (["--model", "PM-2133", "--node", "65"], "1 to 64"),
    (["--model", "PM-3112-MTCP", "--node", "129"], "1 to 128"),
    (["--model", "PM-2134", "--set", "bitrate=115200"], "38400"),
    (["--model", "PM-2133", "--modbus-rtu", "{folder}/absent"], "write pty: before the path"),
    (["--model", "PM-2133", "--modbus-rtu", "{folder}/file"], "is not a serial device"),
])
def test_what_cannot_be_is_refused(pmsim, tmp_path, options, message):
    (tmp_path / "file").touch()
    result = pmsim("serve", *(option.format(folder=tmp_path) for option in options))
    assert result.returncode == 2 and message in result.stderr, result.stderr
