"""Makes captures for `pmsim decode` and `pmsim compare`."""
import re
import struct
import subprocess


def record(pmsim, path, *steps, keys=""):
    """Plays the steps, 100 ms apart unless they say when, and traces them to `path`."""
    lines = [step if " = " in step[:10] else f"+100ms = {step}" for step in steps]
    scenario = path.with_suffix(".ini")
    scenario.write_text(f"[meter main]\n{keys}\n[timeline]\n" + "\n".join(lines)
                        + "\n+0s = expect no 7FF# for 1ms\n")
    result = pmsim("test", scenario, "--trace", path)
    assert result.returncode in (0, 1), result.stderr
    return path


def write_log(path, frames, step=0.01):
    """A frame may be given with its time, as (seconds, frame)."""
    now, lines = 0.0, []
    for frame in frames:
        now, frame = frame if isinstance(frame, tuple) else (now + step, frame)
        lines.append(f"({1700000000 + now:.6f}) can0 {frame}\n")
    path.write_text("".join(lines))
    return path


def tool(*command, **options):
    return subprocess.run(list(map(str, command)), capture_output=True, text=True, check=True,
                          **options).stdout


def differences(result):
    """Each difference of a report as (its heading, all its text)."""
    assert "Sanitizer" not in result.stderr and "runtime error" not in result.stderr, result.stderr
    return [(block.split("\n")[0], block)
            for block in re.findall(r"^ +\d+\. (.*?)\n\n", result.stdout, re.M | re.S)]


def assert_same(result):
    assert (result.returncode, differences(result)) == (0, []), result.stdout + result.stderr


SYN, ACK, FIN, RESET = 2, 16, 1, 4
MASTER, METER = 0, 1


class TcpCapture:
    """Ethernet packets between a master and a meter, for what a network does only by chance."""

    def __init__(self, port=502):
        self.packets, self.now = [], 0.0
        self.ports, self.next = [40000, port], [0xFFFFFFF0, 5000]

    def send(self, side, data=b"", flags=ACK, after=0.002):
        self.now += after
        tcp = struct.pack(">HHIIBBHI", self.ports[side], self.ports[1 - side], self.next[side],
                          self.next[1 - side], 5 << 4, flags, 1000, 0) + data
        ip = struct.pack(">BBHIBBH4s4s", 0x45, 0, 20 + len(tcp), 0, 64, 6, 0,
                         bytes([10, 0, 0, 1 + side]), bytes([10, 0, 0, 2 - side]))
        self.packets.append((self.now, (bytes(12) + b"\x08\x00" + ip + tcp).ljust(60, b"\0")))
        self.next[side] = (self.next[side] + len(data) + bool(flags & (SYN | FIN))) % 2**32

    def connect(self):
        self.ports[MASTER] += 1
        self.send(MASTER, flags=SYN)
        self.send(METER, flags=SYN | ACK)

    def read_volts(self, transaction):
        self.send(MASTER, volts_request(transaction), after=0.1)
        self.send(METER, volts_reply(transaction))

    def save(self, path, order="<"):
        header = struct.pack(order + "IHHIIII", 0xA1B2C3D4, 2, 4, 0, 0, 65535, 1)
        path.write_bytes(header + b"".join(
            struct.pack(order + "IIII", *divmod(round(time * 1e6), 10**6), len(packet), len(packet))
            + packet for time, packet in self.packets))
        return path


def volts_request(transaction):
    return struct.pack(">HHHBBHH", transaction, 0, 6, 1, 4, 0x1100, 2)


def volts_reply(transaction):
    """110.5 V, low word first."""
    return struct.pack(">HHHBBBHH", transaction, 0, 7, 1, 4, 4, 0x0000, 0x42DD)
