"""Unchanged SocketCAN programs under `pmsim run --emulate-can`, as a user who is not root."""
import shutil
import subprocess
import sys
import textwrap

import pytest

from emulating import PRELUDE, emulate, folder, master  # noqa: F401
from simulator import ROOT

# flake8 takes the use of an imported fixture for its redefinition.
# flake8: noqa: F811


def compile_c(source, output, *flags):
    result = subprocess.run(["cc", "-xc", "-", "-o", output, *flags], input=source, text=True,
                            capture_output=True)
    assert result.returncode == 0, result.stderr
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
        cangen can0 -g 0 -n 50 -I 601 -L 8 -D 4000100000000000
        canplayer -t <<< '(0.000000) can0 601#4008100100000000'
        grep -v -m 52 7FF#"""
    lines = [line.split()[1:] for line in emulate("bash", "-c", script).stdout.splitlines()]
    replies = ["581#4F00180005000000", *["581#4300100000000000"] * 50, "581#8008100111000906"]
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
