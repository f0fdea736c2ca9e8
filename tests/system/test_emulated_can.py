"""Unchanged SocketCAN programs under `pmsim run --emulate-can`, as a user who is not root."""
import os
import pathlib
import shutil
import subprocess
import sys
import tempfile
import textwrap

import pytest

from simulator import DEADLINE_S, ROOT, assert_no_sanitizer_report

NOBODY = {"user": 65534, "group": 65534, "extra_groups": []} if os.geteuid() == 0 else {}

# What the masters below begin with.
PRELUDE = """
import errno, json, os, socket, struct, subprocess, time

def ctl(step):
    subprocess.run(["pmsim", "ctl", step], check=True)

def ip_link(arguments):
    subprocess.run(["ip", "link", "set", "can0", *arguments.split()], check=True)

def raw(interface="can0", errors=False):
    bus = socket.socket(socket.AF_CAN, socket.SOCK_RAW, socket.CAN_RAW)
    bus.settimeout(60)
    bus.setsockopt(socket.SOL_CAN_RAW, CAN_RAW_ERR_FILTER := 2, socket.CAN_ERR_MASK * errors)
    bus.bind((interface,))
    return bus

def frame(identifier, data=""):
    return struct.pack("=IB3x8s", identifier, len(data) // 2, bytes.fromhex(data))

def heard(bus):
    return struct.unpack("=I4x8s", bus.recv(16))

def failure(call, *arguments):
    try:
        call(*arguments)
    except OSError as error:
        return errno.errorcode[error.errno]
"""


@pytest.fixture(scope="module")
def folder(program):
    """A copy of the programs that anybody can reach, under a name that LD_PRELOAD cannot spell."""
    built = pathlib.Path(program).parent
    with tempfile.TemporaryDirectory(prefix="pmsim test: ") as name:
        os.chmod(name, 0o777)
        for path in program, built / "libpmsim-can.so", built / "tests" / "can_conformance":
            os.chmod(shutil.copy(path, name), 0o755)
        yield pathlib.Path(name)


@pytest.fixture
def emulate(folder):
    """Runs a command around can0, checks the status, and returns the completed process."""
    def run(*command, options=(), status=0, variables=None):
        result = subprocess.run(
            ["./pmsim", "run", *options, "--emulate-can", "can0", "--", *map(str, command)],
            cwd=folder, env={"PATH": ".:/usr/bin:/bin", **(variables or {})}, text=True,
            stdin=subprocess.DEVNULL, capture_output=True, timeout=2 * DEADLINE_S, **NOBODY)
        assert_no_sanitizer_report(result.stderr)
        assert result.returncode == status, result.stdout + result.stderr
        return result
    return run


@pytest.fixture
def master(emulate):
    """Runs Python code around can0, and returns what it prints."""
    def run(code, **options):
        return emulate(sys.executable, "-c", PRELUDE + textwrap.dedent(code), **options).stdout
    return run


def compile_c(source, output, *flags):
    result = subprocess.run(["cc", "-xc", "-", "-o", output, *flags], input=source, text=True,
                            capture_output=True)
    if result.returncode != 0:
        pytest.skip(f"cc cannot build with {flags}: {result.stderr}")
    output.chmod(0o755)
    return output


def test_the_conformance_program_sees_what_it_sees_on_a_kernel(emulate):
    result = emulate("can_conformance", "can0", "pmsim ctl link down", "pmsim ctl link up")
    assert result.stdout == (ROOT / "tests" / "vcan" / "conformance" / "kernel.txt").read_text()


def test_can_utils(emulate):
    script = """
        exec < <(exec candump -L can0,580:780,7FF:7FF)
        trap "kill $!" EXIT
        until read -t 0; do cansend can0 7FF#; done
        cansend can0 601#4000180000000000
        cangen can0 -g 0 -n 50 -I 601 -L 8 -D 4008100000000000
        canplayer -t <<< '(0.000000) can0 601#4008100100000000'
        grep -v -m 52 7FF#"""
    lines = [line.split()[1:] for line in emulate("bash", "-c", script).stdout.splitlines()]
    replies = ["581#4F00180005000000", *["581#4108100008000000"] * 50, "581#8008100111000906"]
    assert lines == [["can0", reply] for reply in replies]


def test_python_can_with_filters_and_periodic_frames(master):
    assert master("""
        import can

        def message(can_id, data=b"", **options):
            return can.Message(arbitration_id=can_id, data=data, is_extended_id=False, **options)

        with can.Bus(interface="socketcan", channel="can0") as bus, can.Bus() as watcher:
            bus.send(message(0x601, bytes.fromhex("4000180000000000")))
            reply = bus.recv(60)
            print(reply.data.hex(), reply.is_rx, abs(reply.timestamp - time.time()) < 60)
            print(watcher.recv(60).is_rx, watcher.channel)

            bus.set_filters([{"can_id": 0x701, "can_mask": 0x7FF}])
            guarding = bus.send_periodic(message(0x701, is_remote_frame=True, dlc=1), 0.01)
            print(*(bus.recv(60).data[:1].hex() or "R" for _ in range(6)))
            guarding.stop()

            watcher.set_filters([{"can_id": 0x123, "can_mask": 0x7FF}])
            task = bus.send_periodic(message(0x123, b"old"), 0.01)
            task.modify_data(message(0x123, b"new"))
            print(any(watcher.recv(60).data == b"new" for _ in range(10000)))
        """) == "4f00180005000000 True True\nFalse can0\nR 7f R ff R 7f\nTrue\n"


def test_slcan_clients_are_on_the_same_bus(master):
    assert master("""
        host, port = os.environ["PMSIM_SLCAN"].removeprefix("socket://").split(":")
        bus, slcan = raw(), socket.create_connection((host, port), 60)
        slcan.sendall(b"t1232CAFE\\r")
        print(bus.recv(16) == frame(0x123, "CAFE"))
        bus.send(frame(0x124, "42"))
        print(slcan.makefile("rb").read(10))
        """) == "True\nb'z\\rt124142\\r'\n"


def test_the_queue_fills_while_no_meter_acknowledges(master):
    assert master("""
        bus, watcher = raw(), raw()
        ctl("power main off")
        print(*(failure(bus.send, frame(0x100 + i)) for i in range(12)))
        watcher.setblocking(False)
        print(failure(watcher.recv, 16))
        watcher.settimeout(60)
        ctl("power main on")
        heard = [watcher.recv(16) for _ in range(11)]
        heard.remove(frame(0x701, "00"))
        print(heard == [frame(0x100 + i) for i in range(10)], failure(bus.send, frame(0x100)))
        """) == "None " * 10 + "ENOBUFS ENOBUFS\nEAGAIN\nTrue None\n"


def test_bus_off_reaches_those_who_ask_for_error_frames(master):
    assert master("""
        curious, plain = raw(errors=True), raw()
        ctl("fault main bus-off for 50ms")
        print(struct.unpack("I", curious.recv(4))[0] & socket.CAN_ERR_FLAG != 0)
        print(plain.recv(16)[:10].hex())
        """) == "True\n81000000080000004081\n"


def test_send_gives_an_error_frame_to_those_who_ask_for_its_class(master):
    assert master("""
        bus = raw()
        bus.setsockopt(socket.SOL_CAN_RAW, CAN_RAW_ERR_FILTER := 2, 0x04)
        ctl("send 20000001#")
        ctl("send 20000004#0001")
        print(bus.recv(16) == frame(0x20000004, "0001000000000000"))
        """) == "True\n"


def test_link_down_wakes_a_blocked_reader_and_loses_what_meters_send(master):
    assert master("""
        bus = raw()
        bus.setblocking(True)
        with subprocess.Popen(["pmsim", "ctl", "link down"]):
            print(failure(bus.recv, 16))
        ctl("emcy main 5000")
        ctl("link up")
        bus.send(frame(0x601, "4000180000000000"))
        print(bus.recv(16) == frame(0x581, "4F00180005000000"))
        """) == "ENETDOWN\nTrue\n"


def test_a_socket_that_is_not_read_keeps_the_oldest_frames_and_counts_the_rest(master):
    kept, dropped = map(int, master("""
        deaf, bus = raw(), raw()
        deaf.setsockopt(socket.SOL_SOCKET, SO_RXQ_OVFL := 40, 1)
        for i in range(5000):
            bus.send(frame(0x123, f"{i:04X}"))
        for i in range(1000):
            assert deaf.recv(16) == frame(0x123, f"{i:04X}")
        bus.send(frame(0x124))
        kept = 1000
        while not (got := deaf.recvmsg(16, 64))[1]:
            assert got[0] == frame(0x123, f"{kept:04X}")
            kept += 1
        print(kept, *struct.unpack("I", got[1][0][2]))
        """).split())
    assert kept >= 3000 and dropped > 0 and kept + dropped == 5000


def test_what_is_not_emulated_fails_aloud(emulate):
    result = emulate(sys.executable, "-c", PRELUDE + textwrap.dedent("""
        print(failure(socket.socket, socket.AF_CAN, socket.SOCK_DGRAM, socket.CAN_ISOTP))
        print(failure(raw, "can1"))
        manager = socket.socket(socket.AF_CAN, socket.SOCK_DGRAM, socket.CAN_BCM)
        manager.connect(("can0",))
        print(failure(manager.send, struct.pack("IIIllllII", socket.CAN_BCM_RX_SETUP, *[0] * 8)))
        """))
    assert result.stdout.split() == ["EPROTONOSUPPORT", "ENODEV", "EINVAL"]
    assert "RX_SETUP is not emulated" in result.stderr


def test_a_master_built_with_address_sanitizer(emulate, folder):
    source = """
        #include <linux/can.h>
        #include <net/if.h>
        #include <sys/socket.h>
        #include <unistd.h>
        int main(void) {
            int fd = socket(PF_CAN, SOCK_RAW, CAN_RAW);
            struct sockaddr_can address = {AF_CAN, if_nametoindex("can0")};
            struct can_frame frame = {0x701 | CAN_RTR_FLAG};
            bind(fd, (struct sockaddr *)&address, sizeof address);
            write(fd, &frame, sizeof frame);
            read(fd, &frame, sizeof frame);
            return frame.data[0] - 100;
        }"""
    emulate(compile_c(source, folder / "sanitized", "-fsanitize=address"), status=0x7F - 100)


def test_the_users_own_preloading_is_kept(emulate):
    result = emulate("printenv", "LD_PRELOAD", "ASAN_OPTIONS", variables={
        "LD_PRELOAD": "libm.so.6", "ASAN_OPTIONS": "verify_asan_link_order=0:exitcode=9"})
    preload, options = result.stdout.splitlines()
    assert preload.startswith("libm.so.6:") and "exitcode=9" in options


def test_commands_that_cannot_be_preloaded_into_are_named(emulate, folder):
    static = compile_c("int main(void) { return 0; }", folder / "static", "-static")
    script = folder / "script"
    script.write_text("#!./static\n")
    script.chmod(0o755)
    setuid = shutil.copy("/bin/true", folder / "setuid")
    setuid.chmod(0o4755)
    for command, verdict in ((static.name, "static is statically linked"),
                             (script, "static is statically linked"), (setuid, "setuid is setuid")):
        log = emulate(command, status=2).stderr
        assert verdict in log and "slcan" in log and "vcan" in log
    emulate("env", "static")


def test_the_conformance_program_sees_what_it_sees_on_a_kernels_adapter(emulate):
    change = """change() {
        case $1 in
        stall) pmsim ctl power main off ;;
        resume) pmsim ctl power main on ;;
        *) pmsim ctl link $1 ;;
        esac
    }; change"""
    result = emulate("can_conformance", "can0", change)
    assert result.stdout == (ROOT / "tests" / "vcan" / "conformance" / "adapter.txt").read_text()


def test_ip_link_shows_and_sets_the_link_beside_the_real_ones(master):
    assert master("""
        def ip(arguments):
            result = subprocess.run(["ip", *arguments.split()], capture_output=True, text=True)
            return result.stderr.strip() or json.loads(result.stdout or "null")

        def show():
            link, = ip("-j -details link show can0")
            can = link["linkinfo"]["info_data"]
            timing = can["bittiming"]
            quanta = 1 + timing["prop_seg"] + timing["phase_seg1"] + timing["phase_seg2"]
            assert timing["tq"] * quanta * timing["bitrate"] == 10**9
            print(link["operstate"], link["txqlen"], can["state"], timing["bitrate"],
                  float(timing["sample_point"]), can["restart_ms"])

        print({"can0", "lo"} <= {link["ifname"] for link in ip("-j link")})
        print(ip("-j address show can0")[0]["addr_info"])
        print(ip("link set can0 up type can bitrate 125000"))
        show()
        print(ip("link set can0 type can bitrate 250000"))
        print(ip("link set can0 type can restart"))
        ip("link set can0 down")
        ip("link set can0 txqueuelen 500 type can bitrate 500000 sample-point 0.75 restart-ms 70")
        show()
        ip("link set can0 type can tq 1000 prop-seg 2 phase-seg1 4 phase-seg2 1")
        show()
        for wrong in "bitrate 5000000", "bitrate 125000 dbitrate 500000 fd on":
            print(ip("link set can0 type can " + wrong))
        """).splitlines() == [
            "True", "[]", "None", "UP 10 ERROR-ACTIVE 125000 0.875 0",
            "RTNETLINK answers: Device or resource busy",
            "RTNETLINK answers: Device or resource busy",
            "DOWN 500 STOPPED 500000 0.75 70", "DOWN 500 STOPPED 125000 0.875 70",
            "RTNETLINK answers: Numerical argument out of domain",
            "RTNETLINK answers: Operation not supported"]


def test_libsocketcan_reads_the_counters_and_restarts_the_adapter(master):
    assert master("""
        import ctypes
        library = ctypes.CDLL("libsocketcan.so.2")

        def get(what, layout):
            room = ctypes.create_string_buffer(256)
            assert getattr(library, "can_get_" + what)(b"can0", room) == 0
            return struct.unpack_from(layout, room)

        bus = raw(errors=True)
        ctl("link passive")
        print(*get("state", "i"), *get("berr_counter", "HH"))
        ctl("link bus-off")
        print(*get("state", "i"), library.can_do_restart(b"can0"), *get("state", "i"))
        print(*(f"{heard(bus)[0]:X}" for _ in range(3)))

        library.can_do_stop(b"can0")
        library.can_set_restart_ms(b"can0", 20)
        library.can_do_start(b"can0")
        bus = raw(errors=True)
        ctl("link bus-off")
        print(*(f"{heard(bus)[0]:X}" for _ in range(2)))
        bus.send(frame(0x601, "4000180000000000"))
        print(heard(bus)[1].hex(), *get("device_stats", "6I"))
        """).splitlines() == ["2 128 0", "3 0 0", "20000204 20000040 20000100", "20000040 20000100",
                              "4f00180005000000 0 0 1 2 0 2"]


def test_python_can_finds_the_interface_while_it_is_up(master):
    assert master("""
        import can
        for step in "link up", "link down", "link remove", "link add":
            ctl(step)
            found = [config["channel"] for config in can.detect_available_configs("socketcan")]
            print("can0" in found, "can0" in os.listdir("/sys/class/net"))
        print(failure(open, "/sys/class/net/can0/tx_queue_len", "w"))
        """) == "True True\nFalse True\nFalse False\nTrue True\nEACCES\n"


def test_the_copy_of_sysfs_is_removed(emulate, folder):
    scratch = folder / "scratch"
    scratch.mkdir()
    scratch.chmod(0o777)
    result = emulate("ls", "-lR", "/sys/class/net/can0", variables={"TMPDIR": str(scratch)})
    assert "rx_packets" in result.stdout and list(scratch.iterdir()) == []


def test_writes_that_nobody_acknowledges_take_the_adapter_to_passive_and_back(master):
    """By ISO 11898-1: 8 errors a failure, warning at 96, passive at 128, 1 less a success."""
    assert master("""
        bus = raw(errors=True)
        bus.setsockopt(socket.SOL_CAN_RAW, socket.CAN_RAW_FILTER, b"")

        def failures_and_state():
            failures = 0
            while (report := heard(bus))[0] & 0x20:
                failures += 1
            print(failures, f"{report[1][1]:02X}", report[1][6])

        ctl("power main off")
        bus.send(frame(0x123))
        failures_and_state()
        failures_and_state()
        ctl("power main on")
        failures_and_state()
        for _ in range(32):
            bus.send(frame(0x123))
        failures_and_state()
        """) == "12 08 96\n4 20 128\n0 08 127\n0 40 95\n"


def test_the_trace_shows_writes_that_never_reach_the_wire(emulate):
    script = """
        pmsim ctl power main off; cansend can0 601#4002320100000000; pmsim ctl power main on
        pmsim ctl link bus-off; cansend can0 601#4000100000000000"""
    trace = emulate("sh", "-ec", script, options=["--trace", "-"])
    lines = [line for line in (trace.stdout + trace.stderr).splitlines() if " 601#" in line]
    assert [(line.split()[2][4:10], "not on the wire" in line) for line in lines] == [
        ("400232", True), ("400232", False), ("400010", True)]


def test_bus_error_reporting_goes_on_and_a_listener_sends_nothing(master):
    assert master("""
        ip_link("up type can berr-reporting on")
        bus = raw(errors=True)
        ctl("power main off")
        bus.send(frame(0x123))
        print(sum(heard(bus)[0] & 0x20 != 0 for _ in range(102)))

        ip_link("down")
        ip_link("up type can listen-only on")
        bus = raw()
        bus.send(frame(0x123))
        ctl("power main on")
        bus.send(frame(0x601, "4000180000000000"))
        ctl("emcy main 5000")
        print(*(f"{heard(bus)[0]:X}" for _ in range(2)))
        """) == "100\n701 81\n"


def test_an_adapter_hears_only_meters_at_its_own_bit_rate(emulate):
    result = emulate(sys.executable, "-c", PRELUDE + textwrap.dedent("""
        ip_link("up type can bitrate 500000")
        bus = raw()
        bus.send(frame(0x601, "4000180000000000"))
        ctl("emcy main 5000")
        bus.setblocking(False)
        print(failure(bus.recv, 16))
        bus.settimeout(60)

        ctl("set main bitrate = 500000")
        ctl("power main cycle")
        bus.send(frame(0x601, "4008100000000000"))
        while (reply := heard(bus))[0] != 0x581:
            pass
        print(reply[1].hex())
        """))
    assert result.stdout == "EAGAIN\n4f00180005000000\n"
    assert "can0 is set to 500000 bit/s and the bus runs at 125000" in result.stderr


def test_a_closed_socket_sends_no_more_and_leaves_room_for_others(master):
    assert master("""
        import can
        watcher = raw()
        with can.Bus() as bus:
            bus.send_periodic(can.Message(arbitration_id=0x123), 0.001, store_task=False)
            heard(watcher)
            bus._bcm_sockets["can0"].close()
        watcher.setblocking(False)
        while not failure(watcher.recv, 16):
            pass
        time.sleep(0.05)
        print(failure(watcher.recv, 16))
        for _ in range(1500):
            raw().close()
        """) == "EAGAIN\n"


def test_a_master_that_never_opens_the_interface_is_told_the_other_ways(emulate):
    log = emulate("true").stderr
    assert "never opened can0" in log and "PMSIM_SLCAN" in log and "--can vcan0" in log
    assert "never opened" not in emulate("cansend", "can0", "123#").stderr
    assert "never opened" not in emulate("no-such-master", status=2).stderr
