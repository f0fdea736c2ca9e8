"""The example masters, and typical bugs to plant in them, one at a time.

    pmsim("gauntlet", *CANOPEN.arguments(tmp_path))                 # the correct one
    pmsim("gauntlet", *bug.arguments(tmp_path)) for bug in BUGS

`arguments` gives the options, `--` and the command.
"""
import dataclasses
import pathlib
import subprocess
import sys

EXAMPLES = pathlib.Path(__file__).resolve().parents[2] / "examples" / "masters"
SHOWS = "{v.a} V, {i.a} A, {kw.a} kW"


@dataclasses.dataclass(frozen=True)
class Master:
    source: str
    model: str
    interface: str = ""  # of --emulate-can

    @property
    def name(self):
        return pathlib.Path(self.source).stem

    def command(self, folder, node=1, edits=()):
        """Makes the program in `folder`, with each (old, new) of `edits` applied."""
        text = (EXAMPLES / self.source).read_text()
        for old, new in edits:
            assert text.count(old) == 1, f"{self.source} must hold this once: {old}"
            text = text.replace(old, new)
        source = pathlib.Path(folder) / self.source
        source.write_text(text)
        arguments = [self.interface, str(node)] if self.interface else [str(node)]
        if source.suffix == ".py":
            return [sys.executable, str(source), *arguments]
        program = str(source.with_suffix(""))
        subprocess.run(["cc", "-o", program, source], check=True)
        return [program, *arguments]

    def options(self, node=1, model=None):
        """All but --shows."""
        emulation = ["--emulate-can", self.interface] if self.interface else []
        return ["--model", model or self.model, "--node", str(node), *emulation]

    def arguments(self, folder, node=1, model=None, edits=()):
        return [*self.options(node, model), "--shows", SHOWS, "--",
                *self.command(folder, node, edits)]


@dataclasses.dataclass(frozen=True)
class Bug:
    master: Master
    what: str
    scenario: str  # one that catches it, below scenarios/gauntlet
    explanation: str  # a regular expression for what that scenario then says
    edits: list

    @property
    def name(self):
        return f"{self.master.name}: {self.what}"

    def arguments(self, folder):
        return self.master.arguments(folder, edits=self.edits)


CANOPEN = Master("canopen.c", "PM-2133-CPS", "can0")
MODBUS_RTU = Master("modbus_rtu.c", "PM-2133")
MODBUS_TCP = Master("modbus_tcp.py", "PM-2133-MTCP")
RAW_CAN = Master("raw_can.py", "PM-2133-CAN")
MASTERS = [CANOPEN, MODBUS_RTU, MODBUS_TCP, RAW_CAN]

STALE = r"last sent .* ago"
SILENT = r"the meter sent no reading"
UNSHOWN = r"the master showed no fresh value"

BUGS = [
    Bug(CANOPEN, "any reply taken for the request's", "canopen/sdo-other-reply", r"that is i\.a",
        [("if (memcmp(&reply->data[1], &request.data[1], 3) == 0)", "")]),
    Bug(CANOPEN, "an abort's bytes used as the value", "canopen/sdo-abort", r"bytes of an abort",
        [("(reply.data[0] | SIZE_GIVEN) != UPLOADED", "false")]),
    Bug(CANOPEN, "a short frame trusted", "canopen/sdo-short-reply", r"bytes of a short frame",
        [("reply.can_dlc != 8", "false")]),
    Bug(CANOPEN, "PDOs not set up again after a boot-up", "canopen/pdo-reboot",
        r"failed: expect pdo main",
        [("    if (now_ms() >= master->power_expires_ms)\n",
          "    static int rounds;\n    if (rounds++ == 0)\n")]),
    Bug(CANOPEN, "a dead meter's last value shown for ever", "any/dead-meter", STALE,
        [("now_ms() < master->power_expires_ms ? master->power : NAN", "master->power")]),
    Bug(CANOPEN, "a float read as an integer", "first/readings", r"float read as an integer",
        [("memcpy(&value, &bits, sizeof value);", "value = (float)(int32_t)bits;")]),
    Bug(CANOPEN, "no time-out", "canopen/sdo-lost-reply", UNSHOWN,
        [("deadline_ms = now_ms() + TIMEOUT_MS", "deadline_ms = now_ms() + INT32_MAX")]),
    Bug(CANOPEN, "a time-out that other traffic prolongs", "canopen/sdo-busy-bus",
        UNSHOWN,
        [("receive(master, deadline_ms, reply)", "receive(master, now_ms() + TIMEOUT_MS, reply)")]),
    Bug(CANOPEN, "a crash on NaN", "any/not-a-number", r"crashed, with SIGABRT",
        [("    return value;\n", "    if (isnan(value))\n        abort();\n    return value;\n")]),
    Bug(CANOPEN, "retries that flood the bus", "canopen/sdo-retries", r"failed: watch request main",
        [("    if (!exchange(master, UPLOAD, index, sub, 0, &reply))\n        return NAN;\n",
          "    while (!exchange(master, UPLOAD, index, sub, 0, &reply) || reply.data[0] == 0x80)\n"
          "        continue;\n")]),

    Bug(MODBUS_TCP, "the transaction number ignored", "modbus-tcp/other-transaction",
        r"another transaction",
        [("transaction == self.transaction and ", "")]),
    Bug(MODBUS_TCP, "one read taken for one reply", "modbus-tcp/split-reply",
        r"struct\.error",
        [("        data += piece\n", "        return piece\n")]),
    Bug(MODBUS_TCP, "an exception used as data", "modbus/exception", r"bytes of an exception",
        [('raise Refused(f"the answer was {reply.hex(\' \')}")',
          'data = reply[1:].ljust(4 * count, b"\\0")')]),
    Bug(MODBUS_RTU, "the CRC not checked", "modbus-rtu/bad-crc", r"bad CRC",
        [("crc_of(reply, length) != 0", "false")]),
    Bug(MODBUS_RTU, "stray bytes never drained", "modbus/stray-bytes", UNSHOWN,
        [("    tcflush(port, TCIFLUSH);\n", "")]),
    Bug(MODBUS_TCP, "no reconnection", "modbus-tcp/connection-reset", SILENT,
        [("            self.connection.close()\n            self.connection = None\n", "")]),
    Bug(MODBUS_TCP, "connections leaked", "modbus-tcp/few-connections", r"closes a connection",
        [("self.connection.close()", "self.connection.detach()")]),
    Bug(MODBUS_TCP, "the wrong word order", "first/readings", r"words are swapped",
        [("high + low", "low + high")]),
    Bug(MODBUS_TCP, "stale values", "any/dead-meter", STALE,
        [("            values = [math.nan] * len(UNITS)\n", "")]),
    Bug(MODBUS_TCP, "no time-out", "modbus/lost-reply", SILENT,
        [("connection.settimeout(left)", "connection.settimeout(None)")]),

    Bug(CANOPEN, "a PDO that is never started", "first/readings", r"no fresh value of kw\.a",
        [("        start_pdo(master);\n", "        (void)start_pdo;\n")]),
    Bug(MODBUS_RTU, "one read taken for one reply", "modbus-rtu/split-reply",
        UNSHOWN,
        [("have += (size_t)got;", "have = count;")]),
    Bug(MODBUS_RTU, "an exception used as data", "modbus/exception", r"bytes of an exception",
        [("reply[1] != READ_INPUT_REGISTERS || reply[2] != DATA_BYTES", "false")]),
    Bug(MODBUS_RTU, "the wrong word order", "first/readings", r"words are swapped",
        [("high << 16 | low", "low << 16 | high")]),
    Bug(MODBUS_RTU, "no time-out", "modbus/lost-reply", SILENT,
        [("poll(&input, 1, (int)left_ms)", "poll(&input, 1, -1)")]),
    Bug(RAW_CAN, "any reply taken for the request's", "raw-can/other-reply", r"that is kw\.a",
        [("frame.arbitration_id == reply_id and ", "")]),
    Bug(RAW_CAN, "a time-out that other traffic prolongs", "raw-can/busy-bus", SILENT,
        [("            yield frame\n",
          "            yield frame\n"
          "            if seconds == TIMEOUT_S:\n"
          "                deadline = time.monotonic() + seconds\n")]),
]
