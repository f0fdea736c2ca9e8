"""slcan over TCP and ptys, with python-can and with clients that misbehave."""
import contextlib
import resource
import socket
import struct
import threading

import can
import pytest

from simulator import DEADLINE_S, FREE_PORT, Simulator, wait_until

READ_TYPE = b"t60184000100000000000\r"
TYPE_IS_0 = b"t58184300100000000000\r"


def open_bus(channel, **options):
    return can.Bus(interface="slcan", channel=channel, sleep_after_open=0, **options)


def frame(identifier, data="", **options):
    return can.Message(arbitration_id=identifier, data=bytes.fromhex(data),
                       is_extended_id=identifier > 0x7FF, **options)


def heard(bus):
    message = bus.recv(DEADLINE_S)
    data = "R" if message.is_remote_frame else message.data.hex().upper()
    return f"{message.arbitration_id:0{8 if message.is_extended_id else 3}X}#{data}"


def read_until(client, end):
    received = b""
    while end not in received:
        more = client.recv(65536)
        assert more, received[-200:]
        received = received[-200:] + more
    return received


def assert_is_served(sim):
    with sim.connect("slcan") as client:
        client.sendall(READ_TYPE)
        read_until(client, TYPE_IS_0)


def counter(sim, name):
    return sim.status()["counters"][name]


def test_python_can_finds_one_bus_behind_all_endpoints(tmp_path):
    pty = str(tmp_path / "can")
    with Simulator("--slcan", FREE_PORT, "--slcan", f"pty:{pty}") as sim, \
            open_bus(f"socket://{sim.endpoints['slcan']}", bitrate=125000) as first, \
            open_bus(f"socket://{sim.endpoints['slcan']}") as second, open_bus(pty) as serial:
        buses = first, second, serial
        for bus in buses:
            assert bus.get_version(DEADLINE_S) == (10, 13)
        for sender in buses:
            sender.send(frame(0x601, "4000180000000000"))
            for bus in buses:
                assert bus is sender or heard(bus) == "601#4000180000000000"
                assert heard(bus) == "581#4F00180005000000"

        serial.send(frame(0x1ABCDEF0, "CAFE"))
        serial.send(frame(0x701, is_remote_frame=True, dlc=1))
        assert [heard(first) for _ in range(3)] == [
            "1ABCDEF0#CAFE", "701#R", "701#7F00000000000000"]
        assert "bit/s" not in sim.log()


def test_a_pty_serves_one_client_after_another(tmp_path):
    pty = str(tmp_path / "can")
    with Simulator("--slcan", f"pty:{pty}"):
        for _ in range(20):
            with open_bus(pty) as bus:
                bus.send(frame(0x601, "4000180000000000"))
                assert heard(bus) == "581#4F00180005000000"


def test_frames_need_no_opening_and_the_acknowledgement_comes_first():
    with Simulator() as sim, sim.connect("slcan") as client:
        client.sendall(READ_TYPE)
        assert read_until(client, TYPE_IS_0) == b"z\r" + TYPE_IS_0


def test_another_bit_rate_is_warned_of():
    with Simulator() as sim, open_bus(f"socket://{sim.endpoints['slcan']}", bitrate=500000):
        sim.wait_for_log("chose 500000 bit/s and the bus runs at 125000")


def test_frames_that_wait_for_the_wire_outlast_their_client(tmp_path):
    scenario = tmp_path / "wire.ini"
    scenario.write_text("[bus]\ntiming = wire\n")
    with Simulator(scenario, "--speed", "0") as sim, sim.connect("slcan") as listener:
        with sim.connect("slcan") as client:
            client.sendall(b"t1230\r" * 255 + b"t1240\r" + b"t1250\r")
            client.shutdown(socket.SHUT_WR)
            assert client.makefile("rb").read() == b"z\r" * 256 + b"\a"
        sim.ctl("advance 1s")
        read_until(listener, b"t1230\rt1240\r")
        assert counter(sim, "queue_overflows") == 1


def test_clients_that_vanish_in_mid_frame_send_nothing():
    with Simulator() as sim, sim.connect("slcan") as listener:
        for reset in range(2):
            with sim.connect("slcan") as client:
                client.sendall(b"O\rt60184008")
                read_until(client, b"\r")
                client.setsockopt(socket.SOL_SOCKET, socket.SO_LINGER, struct.pack("ii", reset, 0))
        wait_until(lambda: counter(sim, "malformed") == 2)
        listener.sendall(READ_TYPE)
        assert read_until(listener, TYPE_IS_0) == b"z\r" + TYPE_IS_0


def test_a_line_without_end_is_one_mistake():
    with Simulator() as sim, sim.connect("slcan") as client:
        client.sendall(b"t" * 3_000_000 + b"\r" + READ_TYPE)
        assert read_until(client, TYPE_IS_0) == b"\az\r" + TYPE_IS_0
        assert counter(sim, "malformed") == 1


def test_a_client_that_never_reads_loses_whole_frames_and_holds_up_nobody():
    line = b"T1234567880011223344556677\r"
    with Simulator() as sim, socket.socket() as deaf, sim.connect("slcan") as talker:
        deaf.setsockopt(socket.SOL_SOCKET, socket.SO_RCVBUF, 4096)
        deaf.settimeout(DEADLINE_S)
        deaf.connect(sim.address("slcan"))
        sent = 0
        while counter(sim, "unread") == 0:
            assert sent < 2_000_000
            talker.sendall(line * 10_000 + b"N\r")
            read_until(talker, b"NPMSM\r")
            sent += 10_000
        sim.wait_for_log("does not keep up")
        kept = sent - counter(sim, "unread")
        assert_is_served(sim)
        assert deaf.makefile("rb").read(kept * len(line)) == line * kept


def test_a_flood_leaves_room_for_others():
    with Simulator() as sim, sim.connect("slcan") as flooder, sim.connect("slcan") as client:
        def flood():
            with contextlib.suppress(OSError):
                while True:
                    flooder.sendall(b"t1230\r?\r" * 1000)

        # It filters the flood out, as it could not read all of that.
        client.sendall(b"MB020B020\rm001F001F\rN\r")
        read_until(client, b"NPMSM\r")
        thread = threading.Thread(target=flood)
        thread.start()
        try:
            wait_until(lambda: counter(sim, "malformed") > 10_000)
            for _ in range(10):
                client.sendall(READ_TYPE)
                assert read_until(client, TYPE_IS_0) == b"z\r" + TYPE_IS_0
        finally:
            flooder.shutdown(socket.SHUT_RDWR)
            thread.join()


def test_a_thousand_clients_are_served_and_those_past_the_limit_are_counted():
    most = resource.getrlimit(resource.RLIMIT_NOFILE)[1]
    if most < 1200:
        pytest.skip(f"this user may open only {most} descriptors")
    resource.setrlimit(resource.RLIMIT_NOFILE, (most, most))
    with Simulator() as sim:
        with contextlib.ExitStack() as stack:
            clients = [stack.enter_context(sim.connect("slcan")) for _ in range(1030)]
            wait_until(lambda: counter(sim, "clients_refused") == 6)
            clients[0].sendall(READ_TYPE)
            for client in clients[1:1000]:
                assert read_until(client, TYPE_IS_0) == READ_TYPE + TYPE_IS_0
        sim.status()  # by when it has seen some of them leave
        assert_is_served(sim)
