"""Each Modbus fault as a client sees it. The clock is stopped, so no test depends on a pause."""
import pytest

from modbus_wire import RTU_READ, RTU_REPLY, TCP_READ, TCP_REPLY, Wire, rtu, tcp
from simulator import FREE_PORT, Simulator, wait_until

PLAIN = {"rtu": (RTU_READ, RTU_REPLY), "tcp": (TCP_READ, TCP_REPLY)}
OTHER = {"rtu": (rtu("01 03 1004 0001"), rtu("01 03 02 0001")),
         "tcp": (tcp("01 03 1004 0001"), tcp("01 03 02 0001"))}


@pytest.fixture(name="running", scope="module")
def running_fixture(tmp_path_factory):
    scenario = tmp_path_factory.mktemp("modbus") / "two.ini"
    scenario.write_text("[meter rtu]\nmodel = PM-3114\n[meter tcp]\nmodel = PM-3114-MTCP\n")
    with Simulator(scenario, "--speed", 0) as sim:
        yield sim


@pytest.fixture(name="sim")
def sim_fixture(running):
    yield running
    running.ctl("clear all")


def frames(sim):
    return sim.status()["counters"]["modbus_frames"]


def frames_after(sim, duration):
    sim.ctl("advance", duration)
    return frames(sim)


def send_and_be_heard(sim, wire, request):
    before = frames(sim)
    wire.send(request)
    wait_until(lambda: frames(sim) > before)


@pytest.mark.parametrize("kind, fault, expected", [
    ("rtu", "drop", ""),
    ("tcp", "ignore", ""),
    ("rtu", "exception 6", "01 83 06 C132"),
    ("tcp", "exception 0Bh on modbus 1003", "1234 0000 0003 01 83 0B"),
    ("rtu", "bad-crc", "01 03 02 0064 B950"),
    ("rtu", "wrong-unit", rtu("02 03 02 0064").hex()),
    ("tcp", "wrong-unit", "1234 0000 0005 02 03 02 0064"),
    ("tcp", "wrong-transaction", "1235 0000 0005 01 03 02 0064"),
    ("tcp", "wrong-transaction 65535", "1233 0000 0005 01 03 02 0064"),
    ("rtu", "prefix 00FF", "00FF 01 03 02 0064 B9AF"),
    ("tcp", "suffix 00", "1234 0000 0005 01 03 02 0064 00"),
    ("rtu", "echo", "01 03 1003 0001 70CA 01 03 02 0064 B9AF"),
    ("rtu", "duplicate", "01 03 02 0064 B9AF 01 03 02 0064 B9AF"),
    ("tcp", "length 8", "1234 0000 0005 01 03"),
    ("rtu", "replace DEADBEEF", "DEADBEEF"),
])
def test_a_fault_changes_one_reply(sim, kind, fault, expected):
    sim.ctl(f"fault {kind} {fault} times 1")
    request, reply = OTHER[kind]
    with Wire.to(sim, f"modbus-{kind}") as wire:
        wire.exchange(PLAIN[kind][0] + request, bytes.fromhex(expected) + reply)


@pytest.mark.parametrize("kind", PLAIN)
def test_split(sim, kind):
    request, reply = PLAIN[kind]
    sim.ctl(f"fault {kind} split 3 50ms times 1")
    with Wire.to(sim, f"modbus-{kind}") as wire:
        wire.exchange(request, reply[:3])
        send_and_be_heard(sim, wire, OTHER[kind][0])
        sim.ctl("advance 49ms")
        assert not wire.has_input()
        sim.ctl("advance 1ms")
        rest = reply[3:] + OTHER[kind][1]
        assert wire.read(len(rest)) == rest


@pytest.mark.parametrize("kind", PLAIN)
def test_merge(sim, kind):
    sim.ctl(f"fault {kind} merge times 1")
    with Wire.to(sim, f"modbus-{kind}") as wire:
        send_and_be_heard(sim, wire, PLAIN[kind][0])
        assert not wire.has_input()
        wire.send(OTHER[kind][0])
        assert wire.read_some() == PLAIN[kind][1] + OTHER[kind][1]


def test_a_late_reply_goes_to_the_client_that_asked(sim):
    sim.ctl("fault tcp delay 1s times 1")
    with Wire.to(sim, "modbus-tcp") as first, Wire.to(sim, "modbus-tcp") as second:
        send_and_be_heard(sim, first, TCP_READ)
        second.exchange(*OTHER["tcp"])
        assert not first.has_input()
        sim.ctl("advance 1s")
        assert first.read_some() == TCP_REPLY
        second.exchange(*OTHER["tcp"])


def test_disconnect_resets_the_connection_that_asked(sim):
    with Wire.to(sim, "modbus-tcp") as bystander, Wire.to(sim, "modbus-tcp") as wire:
        sim.ctl("fault tcp disconnect times 1")
        wire.send(TCP_READ * 2)
        with pytest.raises(ConnectionResetError):
            wire.read_some()
        bystander.exchange(TCP_READ, TCP_REPLY)


def test_refuse_closes_the_port_and_keeps_its_clients(sim):
    with Wire.to(sim, "modbus-tcp") as earlier:
        earlier.exchange(TCP_READ, TCP_REPLY)
        sim.ctl("fault tcp refuse for 5s")
        with pytest.raises(ConnectionRefusedError):
            sim.connect("modbus-tcp")
        earlier.exchange(TCP_READ, TCP_REPLY)
    sim.ctl("advance 5s")
    with Wire.to(sim, "modbus-tcp") as wire:
        wire.exchange(TCP_READ, TCP_REPLY)


def test_refuse_can_count_its_connections(sim):
    sim.ctl("fault tcp refuse times 2")
    for _ in range(2):
        with pytest.raises(ConnectionResetError), Wire.to(sim, "modbus-tcp") as wire:
            wire.read_some()
    with Wire.to(sim, "modbus-tcp") as wire:
        wire.exchange(TCP_READ, TCP_REPLY)


def test_rtu_over_tcp_can_lose_its_connection():
    with Simulator("--model", "PM-2133", "--modbus-rtu", FREE_PORT) as sim:
        with Wire.to(sim, "modbus-rtu") as wire:
            wire.exchange(RTU_READ, RTU_REPLY)
            sim.ctl("fault main disconnect")
            sim.ctl("fault main refuse")
            wire.send(RTU_READ)
            with pytest.raises(ConnectionResetError):
                wire.read_some()
        with pytest.raises(ConnectionRefusedError):
            sim.connect("modbus-rtu")


def test_wire_timing_gives_a_reply_character_by_character(tmp_path):
    scenario = tmp_path / "wire.ini"
    scenario.write_text("[bus]\ntiming = wire\n[meter main]\nmodel = PM-2133\nbitrate = 9600\n")
    with Simulator(scenario, "--speed", 0) as sim, Wire.to(sim, "modbus-rtu") as wire:
        wire.send(RTU_READ)
        # The request starts to pass at whichever step first follows its arrival.
        wait_until(lambda: frames_after(sim, "100us") == 1)
        # 3.5 characters of silence and the first of the reply, at 1.042 ms each.
        sim.ctl("advance 4500us")
        assert not wire.has_input()
        sim.ctl("advance 200us")
        for byte in RTU_REPLY:
            assert wire.read_some() == bytes([byte])
            sim.ctl("advance 1042us")


def test_a_client_that_leaves_amid_its_replies_is_not_blamed():
    with Simulator("--model", "PM-3114-MTCP", "--speed", 0) as sim:
        sim.ctl("fault main split 3 10ms")
        with Wire.to(sim, "modbus-tcp") as wire:
            wire.exchange(TCP_READ * 4, TCP_REPLY[:3])
        sim.ctl("advance 1s")
        assert sim.status()["counters"]["unread"] == 0
        assert "does not read" not in sim.log()
