"""What becomes of a master's TCP connections: power cuts, limits, ports and the gateway."""
import socket
import sys
import textwrap

import pytest

from modbus_wire import TCP_READ, TCP_REPLY, Wire, tcp
from simulator import FREE_PORT, ROOT, Simulator, wait_until

SCENARIOS = ROOT / "scenarios" / "modbus"


def network(*keys):
    sets = [word for key in keys for word in ("--set", key)]
    return Simulator("--model", "PM-2133-MTCP", "--speed", 0, *sets)


def gateway(*options):
    return Simulator("--model", "PM-3114", "--speed", 0, "--modbus-tcp", FREE_PORT, *options)


def served(sim, endpoint="modbus-tcp"):
    wire = Wire.to(sim, endpoint)
    wire.exchange(TCP_READ, TCP_REPLY)
    return wire


def assert_silent(sim, wire, duration="10s"):
    sim.ctl("advance", duration)
    assert not wire.has_input()


def assert_reset(wire):
    with pytest.raises(ConnectionResetError):
        wire.read_some()


def test_a_meter_without_power_answers_nothing_and_then_resets():
    with network() as sim, served(sim) as wire:
        sim.ctl("power main off")
        wire.send(TCP_READ)
        assert_silent(sim, wire)
        with pytest.raises(ConnectionRefusedError):
            sim.connect("modbus-tcp")
        sim.ctl("power main on")
        assert_silent(sim, wire)
        wire.send(tcp("01 10 1003 0001 02 0007"))
        assert_reset(wire)
        with served(sim):
            pass


def test_at_a_shared_port_only_the_meter_that_lost_power_resets():
    with Simulator("--model", "PM-2133-MTCP", "--node", "1-2") as sim, served(sim) as wire:
        sim.ctl("power meter2 off")
        with served(sim):
            sim.ctl("power meter2 on")
        wire.exchange(TCP_READ, TCP_REPLY)
        wire.send(tcp("02 03 1003 0001"))
        assert_reset(wire)


def test_a_full_meter_refuses_until_a_connection_is_closed():
    with network("connections=1") as sim:
        with served(sim) as first:
            with pytest.raises(ConnectionResetError), Wire.to(sim, "modbus-tcp") as second:
                second.read_some()
            first.exchange(TCP_READ, TCP_REPLY)
        for _ in range(50):
            with served(sim) as wire:
                wire.send(TCP_READ)


def test_a_full_meter_may_drop_its_oldest():
    with network("connections=2", "connections_full=drop-oldest") as sim:
        with served(sim) as first, served(sim) as second, served(sim):
            assert_reset(first)
            second.exchange(TCP_READ, TCP_REPLY)


def test_a_power_cut_frees_the_connections():
    with network("connections=1") as sim, served(sim):
        sim.ctl("power main cycle")
        with served(sim):
            pass


def test_idle_timeout_and_close_end_the_stream_in_good_order():
    with network("idle_timeout=30s", "connections=1") as sim, served(sim) as idle:
        assert_silent(sim, idle, "29s")
        idle.exchange(TCP_READ, TCP_REPLY)
        assert_silent(sim, idle, "29s")
        sim.ctl("advance 1s")
        assert idle.read_some() == b""
        with served(sim) as wire:
            sim.ctl("close main")
            assert wire.read_some() == b""


@pytest.mark.parametrize("speed", [0, 1])
def test_half_a_request_does_not_spoil_the_next(speed):
    with Simulator("--model", "PM-2133-MTCP", "--speed", speed) as sim, served(sim) as wire:
        wire.send(TCP_READ[:9])
        if speed == 0:
            sim.ctl("advance 500ms")
        sim.wait_for_log("the rest of it did not come")
        wire.exchange(TCP_READ, TCP_REPLY)


def test_refuse_has_fired_only_once_the_master_must_knock():
    with network() as sim:
        with served(sim):
            sim.ctl("fault main refuse")
            assert sim.status()["meters"][0]["faults"][0]["fired"] == 0
        wait_until(lambda: sim.status()["meters"][0]["faults"][0]["fired"] == 1)


def test_each_meter_has_its_port():
    with Simulator(SCENARIOS / "a-port-each.ini", "--speed", 0) as sim:
        sim.ctl("advance 2s")
        sim.ctl("power pump off")
        with pytest.raises(ConnectionRefusedError):
            sim.connect("modbus-tcp.pump")
        with Wire.to(sim, "modbus-tcp.oven") as wire:
            wire.exchange(tcp("01 04 0202 0001"), tcp(f"01 04 02 {3114:04X}"))
        assert "both" not in sim.log()
        assert "keeps its port" in sim.try_ctl("set oven listen 127.0.0.1:1").stderr


def test_run_names_the_ports_of_a_range(pmsim):
    master = textwrap.dedent("""
        import os, socket
        for unit in 1, 2:
            host, port = os.environ[f"PMSIM_MODBUS_TCP_METER{unit}"].split(":")
            with socket.create_connection((host, int(port))) as meter:
                meter.sendall(bytes.fromhex("0001 0000 0006 FF 03 1004 0001"))
                print(meter.recv(99).hex())
    """)
    result = pmsim("run", "--model", "PM-2133-MTCP", "--node", "1-2", "--set",
                   f"listen={FREE_PORT}", "--", sys.executable, "-c", master)
    assert result.stdout.split()[:2] == [tcp("FF 03 02 0001").hex()] * 2, result.stderr


def test_a_port_that_is_taken_is_named(pmsim):
    with socket.create_server(("127.0.0.1", 0)) as taken:
        address = f"127.0.0.1:{taken.getsockname()[1]}"
        result = pmsim("serve", "--model", "PM-2133-MTCP", "--set", f"listen={address}")
    assert result.returncode == 2 and "'listen' of main" in result.stderr, result.stderr


@pytest.mark.parametrize("model, key, message", [
    ("PM-2133-CPS", "connections=1", "has no 'connections'"),
    ("PM-2133", "listen=5021", "has no 'listen'"),
    ("PM-2133", "frequency_registers=yes", "has no 'frequency_registers'"),
    ("PM-2133-MTCP", "gateway_timeout=1s", "has no 'gateway_timeout'"),
    ("PM-2133-MTCP", "connections=0", "1 to 1024"),
    ("PM-2133-MTCP", "connections_full=queue", "drop-oldest"),
    ("PM-2133-MTCP", "listen=localhost", "is no HOST:PORT"),
    ("PM-2133-MTCP", "listen=127.0.0.1:65536", "is no HOST:PORT"),
])
def test_a_bad_key_is_refused(pmsim, model, key, message):
    result = pmsim("serve", "--model", model, "--set", key)
    assert result.returncode == 2 and message in result.stderr, result.stderr


@pytest.mark.parametrize("nodes, units", [("1", [1]), ("1-2", [1, 2])])
def test_a_broadcast_passes_the_gateway(nodes, units):
    with gateway("--node", nodes) as sim, served(sim) as wire:
        wire.send(tcp("00 06 1004 0009"))
        for unit in units:
            wire.exchange(tcp(f"0{unit} 03 1004 0001"), tcp(f"0{unit} 03 02 0009"))


def test_the_gateway_keeps_its_connection_and_answers_for_a_silent_meter():
    with gateway() as sim, served(sim) as wire:
        sim.ctl("power main off")
        wire.send(TCP_READ)
        assert_silent(sim, wire)

        sim.ctl("set main gateway_timeout 200ms")
        wire.send(tcp("01 03 1003 0001", 7) + tcp("09 04 1100 0002", 8) + tcp("00 06 1004 0009"))
        assert_silent(sim, wire, "199ms")
        sim.ctl("advance 1ms")
        assert wire.read(18) == tcp("01 83 0B", 7) + tcp("09 84 0B", 8)

        sim.ctl("power main on")
        sim.ctl("fault main delay 300ms times 1")
        wire.send(tcp("01 03 1003 0001", 9))
        sim.ctl("advance 1s")
        wire.exchange(TCP_READ, tcp("01 83 0B", 9) + TCP_REPLY)
        assert_silent(sim, wire)


# It polls the units given, and after any trouble connects again. `leaks` keeps the old socket,
# and `stalls` asks a unit until it answers.
MASTER = textwrap.dedent("""
    import itertools, os, socket, sys, time
    host, port = os.environ["PMSIM_MODBUS_TCP"].split(":")
    flaw, kept, meter = sys.argv[1], [], None
    for unit in itertools.cycle(map(int, sys.argv[2:])):
        while True:
            time.sleep(0.05)
            try:
                meter = meter or socket.create_connection((host, int(port)), timeout=0.4)
                meter.sendall(bytes([0, 1, 0, 0, 0, 6, unit, 3, 0x10, 4, 0, 1]))
                if meter.recv(99)[7] == 3 or flaw != "stalls":
                    break
            except (OSError, IndexError):
                kept.append(meter if flaw == "leaks" else None)
                meter = None
""")


@pytest.mark.parametrize("scenario, arguments, status", [
    ("one-connection", "right 1", 0), ("one-connection", "leaks 1", 1),
    ("behind-a-gateway", "right 1 2", 0), ("behind-a-gateway", "stalls 1 2", 1),
])
def test_the_scenarios_tell_a_right_master_from_a_wrong_one(pmsim, scenario, arguments, status):
    result = pmsim("test", SCENARIOS / f"{scenario}.ini", "--", sys.executable, "-c", MASTER,
                   *arguments.split())
    assert result.returncode == status, result.stdout + result.stderr
    assert status == 0 or "expected" in result.stdout + result.stderr
