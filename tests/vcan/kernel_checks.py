"""kernel_checks.py PMSIM CONFORMANCE: the checks that need a kernel's SocketCAN.

It runs under with-vcan, and prints what became of each check as JSON. In the guest Python is slow
to load modules, so this is one process that uses neither pytest nor python-can.
"""
import contextlib
import fcntl
import json
import os
import select
import signal
import socket
import struct
import subprocess
import sys
import termios
import threading
import time
import traceback
import tty

PMSIM, CONFORMANCE = sys.argv[1:]
PATIENCE = 60
N_TTY, N_SLCAN = 0, 17
BURST = 15000  # more frames than the buffer that pmsim asks for can hold
FRAME = struct.Struct("=IB3x8s")

# Expedited: a segmented transfer that is left open would bring an abort a second later.
READ_TYPE = "601#4000100000000000"
TYPE_IS_0 = "581#4300100000000000"


class Skip(Exception):
    """The check cannot be made here."""


class Lines:
    """Reads a descriptor up to a text that is waited for."""

    def __init__(self, fd, process=None):
        self.fd, self.process, self.unread = fd, process, ""

    def until(self, text):
        deadline = time.monotonic() + PATIENCE
        while text not in self.unread:
            ready = select.select([self.fd], [], [], max(0, deadline - time.monotonic()))[0]
            more = os.read(self.fd, 65536).decode() if ready else ""
            assert more, f"waited for {text!r}, and got {self.unread[-2000:]!r}"
            self.unread += more
        before, _, self.unread = self.unread.partition(text)
        return before


@contextlib.contextmanager
def running(*command, stdin=subprocess.DEVNULL):
    with subprocess.Popen(command, stdin=stdin, stdout=subprocess.PIPE,
                          stderr=subprocess.STDOUT) as process:
        try:
            yield Lines(process.stdout.fileno(), process)
            assert process.poll() is None, f"{command[0]} has ended"
        finally:
            process.kill()


@contextlib.contextmanager
def serving(*options):
    with running(PMSIM, "serve", *options) as log:
        log.endpoints = log.until("ready\n")
        yield log


def ip_link(arguments):
    subprocess.run(["ip", "link", *arguments.split()], check=True)


def ask(request):
    """Sends a data frame on vcan0, and returns the first SDO reply."""
    with socket.socket(socket.AF_CAN, socket.SOCK_RAW, socket.CAN_RAW) as bus:
        bus.settimeout(PATIENCE)
        bus.setsockopt(socket.SOL_CAN_RAW, socket.CAN_RAW_FILTER, struct.pack("II", 0x580, 0x780))
        bus.bind(("vcan0",))
        bus.send(FRAME.pack(int(request[:3], 16), 8, bytes.fromhex(request[4:])))
        identifier, _, data = FRAME.unpack(bus.recv(FRAME.size))
    return f"{identifier:03X}#{data.hex().upper()}"


def exchange(dump, request):
    subprocess.run(["cansend", "vcan0", request], check=True)
    dump.until(f"vcan0 {request}\n")
    dump.until("vcan0 ")
    return dump.until("\n")


@contextlib.contextmanager
def candump():
    with running("candump", "-L", "vcan0") as dump:
        while not select.select([dump.fd], [], [], 0.1)[0]:
            subprocess.run(["cansend", "vcan0", "7FF#"], check=True)
        yield dump


def check_can_utils_and_slcan_share_the_default_bus():
    with candump() as dump, serving() as log:
        dump.until("vcan0 701#00\n")
        assert "vcan0" in log.endpoints
        with socket.create_connection(("127.0.0.1", 21330)) as slcan:
            lines = Lines(slcan.fileno())
            slcan.sendall(b"O\r")
            lines.until("\r")
            assert exchange(dump, READ_TYPE) == TYPE_IS_0
            lines.until("t60184000100000000000\rt58184300100000000000\r")
            slcan.sendall(b"t1232CAFE\r")
            dump.until("vcan0 123#CAFE\n")
        assert exchange(dump, "701#R") == "701#7F00000000000000"
        assert exchange(dump, "701#R") == "701#FF00000000000000"


def check_raw_can_examples():
    scenario = os.path.join(os.path.dirname(__file__), "raw-can.ini")
    with candump() as dump, serving(scenario, "--can", "vcan0"):
        assert exchange(dump, "18011100#R") == "00011100#E8BA42DB0C1D3F10"
        assert exchange(dump, "1D01FFFF#R") == "1D01EEEE#2000C0000002"
        assert exchange(dump, "1001FFFF#FFE80300000F0F00") == "1001EEEE#R"
        for value in "1110 1112 1116 111A 112C 1130 1134 1136".split():
            dump.until(f"vcan0 0001{value}#")


def check_a_link_that_goes_and_comes():
    ip_link("set vcan0 down")
    with serving("--can", "vcan0") as log:
        assert ask(READ_TYPE) == TYPE_IS_0
        ip_link("set vcan0 down")
        assert "up again" not in log.until("vcan0: the link is down")
        ip_link("set vcan0 up")
        log.until("vcan0: the link is up again")
        assert ask(READ_TYPE) == TYPE_IS_0

        ip_link("delete vcan0")
        log.until("vcan0: the interface is gone")
        ip_link("add vcan0 up type vcan")
        log.until("vcan0: the link is up again")
        assert ask(READ_TYPE) == TYPE_IS_0


def check_interfaces_that_cannot_be_used():
    for name, mends in (("vcan9", ["ip link add vcan9 type vcan", "--slcan"]),
                        ("lo", ["not a CAN interface"])):
        result = subprocess.run([PMSIM, "serve", "--can", name], capture_output=True, text=True,
                                timeout=PATIENCE)
        assert result.returncode == 2 and all(mend in result.stderr for mend in mends), result


def set_discipline(line, discipline):
    fcntl.ioctl(line, termios.TIOCSETD, struct.pack("i", discipline))


@contextlib.contextmanager
def adapter():
    """Has the kernel's slcan driver make an adapter of a pty.

    Gives the interface's name, the pty's two ends, and what the adapter sends.
    """
    wire, line = os.openpty()
    try:
        tty.setraw(line)
        before = set(socket.if_nameindex())
        try:
            set_discipline(line, N_SLCAN)
        except OSError as error:
            raise Skip(f"no slcan driver for this user: {error}") from error
        made = set(socket.if_nameindex()) - before
        if not made:
            raise Skip("the slcan driver makes its interfaces outside this network namespace")
        # The driver waits for each of its commands to be read.
        with running("cat", stdin=wire) as sent:
            yield made.pop()[1], line, wire, sent
    finally:
        os.close(line)
        os.close(wire)


def check_an_adapter_with_a_full_queue_and_bus_off():
    with adapter() as (name, _, wire, sent), \
            serving("--can", name, "--node", "1-40", "--set", "bitrate=250000") as log:
        sent.until("S5\r")
        sent.until("t728100\r")

        sent.process.send_signal(signal.SIGSTOP)
        os.waitpid(sent.process.pid, os.WUNTRACED)
        os.write(wire, b"t00028200\r")
        log.until("the transmit queue is full")
        sent.process.send_signal(signal.SIGCONT)
        for node in range(1, 41):
            assert sent.until(f"t{0x700 + node:X}100\r") == ""

        os.write(wire, b"sb256256\r")
        log.until("the adapter is bus-off")
        log.until("the link is up again")
        os.write(wire, b"t60184000100000000000\r")
        sent.until("t58184300100000000000\r")


def check_frames_that_the_kernel_drops_are_counted():
    control = os.path.join(os.environ.get("TMPDIR", "/tmp"), f"pmsim-drops-{os.getpid()}")

    def counters():
        status = subprocess.run([PMSIM, "ctl", "--control", control, "status"], check=True,
                                capture_output=True)
        return json.loads(status.stdout)["counters"]

    with serving("--can", "vcan0", "--control", control) as log, \
            socket.socket(socket.AF_CAN, socket.SOCK_RAW, socket.CAN_RAW) as bus:
        bus.bind(("vcan0",))
        before = counters()["can_frames"]
        log.process.send_signal(signal.SIGSTOP)
        os.waitpid(log.process.pid, os.WUNTRACED)
        for _ in range(BURST):
            bus.send(FRAME.pack(0x123, 0, b""))
        log.process.send_signal(signal.SIGCONT)
        log.until("the kernel dropped frames")
        deadline = time.monotonic() + PATIENCE
        while (now := counters())["can_frames"] - before + now["unread"] != BURST:
            assert time.monotonic() < deadline, now


def check_conformance_of_an_adapter():
    states = {"warning": b"sw000096\r", "passive": b"sp000128\r", "active": b"sa000000\r",
              "bus-off": b"sb000256\r"}
    with adapter() as (name, line, wire, sent):
        def change(word):
            if word in states:
                os.write(wire, states[word])
            elif word in ("stall", "resume"):
                sent.process.send_signal(signal.SIGSTOP if word == "stall" else signal.SIGCONT)
            else:
                set_discipline(line, N_SLCAN if word == "add" else N_TTY)
            if word == "add":
                ip_link(f"set {name} up type can bitrate 125000")

        # More than a pipe holds will be sent.
        threading.Thread(target=discard, args=[os.dup(sent.fd)], daemon=True).start()
        ip_link(f"set {name} up type can bitrate 125000")
        printed = ""
        with subprocess.Popen([CONFORMANCE, name, "read -r _; :"], stdin=subprocess.PIPE,
                              stdout=subprocess.PIPE, text=True) as program:
            for text in program.stdout:
                printed += text
                if text.startswith("("):
                    change(text.strip("()\n"))
                    print(file=program.stdin, flush=True)
        assert program.returncode == 0, printed
        return printed


def discard(fd):
    while os.read(fd, 65536):
        pass


def check_conformance():
    ip_link("add classic0 mtu 16 up type vcan")
    return subprocess.run(
        [CONFORMANCE, "classic0", "ip link set classic0 down", "ip link set classic0 up"],
        stdout=subprocess.PIPE, text=True, check=True).stdout


def outcome(check):
    try:
        return {"result": check()}
    except Skip as reason:
        return {"skipped": str(reason)}
    except Exception:
        return {"failed": traceback.format_exc()}


print(json.dumps({name.removeprefix("check_"): outcome(check)
                  for name, check in list(globals().items()) if name.startswith("check_")}))
