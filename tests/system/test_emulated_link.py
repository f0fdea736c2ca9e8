"""The emulated interface as a link and an adapter: ip, libsocketcan, discovery, error states."""
import sys
import textwrap

from emulating import PRELUDE, emulate, folder, master  # noqa: F401
from simulator import ROOT

# flake8 takes the use of an imported fixture for its redefinition.
# flake8: noqa: F811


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
