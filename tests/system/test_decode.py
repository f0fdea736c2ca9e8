"""`pmsim decode`, on what candump, log2asc, python-can and Wireshark's tools write."""
import os
import pty
import resource
import subprocess

import can
import pytest

from bus_captures import (MASTER, METER, TcpCapture, record, tool, volts_reply, volts_request,
                          write_log)

FRAMES = ["705#00", "605#4002320100000000", "585#430232010000DD42", "705#R", "705#7F00000000000000",
          "080#", "18011100#R", "00011100#E8BA42DB0C1D3F10", "709#05"]


def frames_of(result):
    assert result.returncode == 0, result.stderr
    return [line[24:].split()[0] for line in result.stdout.splitlines()]


def times_of(result):
    return [float(line.split()[0]) for line in result.stdout.splitlines()]


def test_it_gives_the_words_of_the_decoded_trace(pmsim, tmp_path):
    steps = ["send 603#4008100000000000", "send 603#6000000000000000", "send 603#7000000000000000",
             "sdo main write 1804:1 0x190", "sdo main write 1804:5 700", "nmt main start",
             "+1s = send 703#R", "send 283#R", "sdo main read 3209:2", "sdo main read 3000:0",
             "emcy main 3100 05 07", "sync"]
    keys = "model = PM-3114-CPS\nnode = 3"
    trace = record(pmsim, tmp_path / "a.txt", *steps, keys=keys).read_text().splitlines()[1:]
    for name in ("a.log", "a.pcapng"):
        result = pmsim("decode", record(pmsim, tmp_path / name, *steps, keys=keys))
        assert "node 3 on can0, as a PM-3114-CPS" in result.stderr
        assert result.stdout.splitlines() == [
            line.replace("main    ", "node 3  ").replace("script", "master") for line in trace]


def by_log2asc(*options):
    return lambda log, to: tool("log2asc", *options, "-I", log, "-O", to, "can0")


def by_python_can(log, to):
    with can.ASCWriter(to) as writer:
        for message in can.CanutilsLogReader(log):
            writer.on_message_received(message)


def by_log2long(log, to):
    to.write_text(tool("log2long", input=log.read_text()))


def by_editcap(kind):
    return lambda log, to: tool("editcap", "-F", kind, log, to)


@pytest.mark.parametrize("convert", [
    by_log2asc(), by_log2asc("-f"), by_log2asc("-4", "-n", "-r"), by_python_can, by_log2long,
    by_editcap("pcap"), by_editcap("nsecpcap"), by_editcap("pcapng")])
def test_every_format_gives_the_same_frames_and_times(pmsim, tmp_path, convert):
    convert(write_log(tmp_path / "a.log", FRAMES, step=0.25), tmp_path / "other")
    result = pmsim("decode", tmp_path / "other")
    assert frames_of(result) == FRAMES
    assert times_of(result) == [0.25 * n for n in range(len(FRAMES))]
    assert "Voltage / Channel a = 110.5 V" in result.stdout
    senders = [line[14:22].strip() for line in result.stdout.splitlines()]
    assert senders[:2] + senders[-2:] == ["node 5", "master", "addr 1", "other"]


def test_candump_on_the_screen_with_its_options(pmsim, tmp_path):
    """All are given the same frames: 30 ms between requests, and none before a reply."""
    options = ["", "-ta -a", "-tz -x", "-td -e", "-tA -i", "-ta -S -c -c -c", "-L -x"]
    dumps = "".join(f"candump {words} -n 12 can0 > {number} & " for number, words in
                    enumerate(options))
    polls = "until [ -z \"$(jobs -r)\" ]; do cansend can0 601#4002320100000000; sleep 0.03; done"
    result = pmsim("run", "--emulate-can", "can0", "--", "bash", "-c", dumps + polls, cwd=tmp_path)
    assert result.returncode == 0, result.stderr
    for number, words in enumerate(options):
        result = pmsim("decode", tmp_path / str(number))
        frames = frames_of(result)
        assert len(frames) == 12 and frames.count("601#4002320100000000") >= 5, words
        assert "581#43023201" in "".join(frames) and "warning" not in result.stderr
        assert not words or times_of(result)[-1] > 0.11, words


def test_what_canalyzer_adds_to_asc(pmsim, tmp_path):
    (tmp_path / "a.asc").write_bytes("""date Die Mär 5 10:00:00.000 am 2024
base dec  timestamps relative
internal events logged
// version 9.0.0
Begin Triggerblock Die Mär 5 10:00:00.000 am 2024
   0.000000 Start of measurement
   0.100000 CAN 1 Status:chip status error active
   0.100000 1  1537            TxRq d 8 64 2 50 1 0 0 0 0
   0.100000 1  1537            Tx   d 8 64 2 50 1 0 0 0 0  Length = 240015 BitCount = 124 ID = 1537
   0.200000 1  Statistic: D 0 R 0 XD 0 XR 0 E 0 O 0 B 0.00%
   0.300000 1  SdoReply        Rx   d 8 67 2 50 1 0 0 221 66  Length = 2 BitCount = 1 ID = 1409
End TriggerBlock
""".replace("\n", "\r\n").encode("cp1252"))
    result = pmsim("decode", tmp_path / "a.asc")
    assert frames_of(result) == ["601#4002320100000000", "581#430232010000DD42"]
    assert times_of(result) == [0, 0.5]


def test_modbus_in_our_own_trace_gives_the_words_of_the_decoded_one(pmsim, tmp_path):
    steps = ["+1s = modbus main read input 1100h count 18", "modbus main write holding 1004h 40",
             "modbus main read coil 1000h count 2", "modbus main read input 2000h exception 02"]
    for model in ("PM-3114-MTCP", "PM-3114"):
        trace = record(pmsim, tmp_path / "a.txt", *steps, keys=f"model = {model}").read_text()
        path = record(pmsim, tmp_path / "a.pcapng", *steps, keys=f"model = {model}")
        result = pmsim("decode", path)
        assert [line[24:] for line in result.stdout.splitlines()] == [
            line[24:] for line in trace.splitlines()[1:] if "connection" not in line]


@pytest.mark.parametrize("port, order", [(502, "<"), (50200, ">")])
def test_tcp_is_put_together_again(pmsim, tmp_path, port, order):
    capture = TcpCapture(port)
    capture.send(METER, volts_reply(0)[5:])  # it begins inside a frame
    capture.read_volts(1)
    capture.send(MASTER, volts_request(2) + volts_request(3))  # the sequence number wraps here
    capture.packets.append(capture.packets[-1])
    for piece in (volts_reply(2)[:3], volts_reply(2)[3:9], volts_reply(2)[9:] + volts_reply(3)):
        capture.send(METER, piece, after=0)
    capture.packets[-2:] = capture.packets[:-3:-1]
    result = pmsim("decode", capture.save(tmp_path / "a.pcap", order))
    assert [frame for frame in frames_of(result) if len(frame) > 16] == [
        frame.hex().upper() for frame in (volts_request(1), volts_reply(1), volts_request(2),
                                          volts_request(3), volts_reply(2), volts_reply(3))]
    assert result.stdout.count("v.a = 110.5 V") == 3 and "warning" not in result.stderr


@pytest.mark.parametrize("line", ["hello", "(1.0) can0 601#400", "(1.0) can0 801#00",
                                  "(1.0) can0 601#000000000000000000", "can0 601 [3] 00 11"])
def test_a_line_that_is_no_frame_is_named_and_the_rest_is_kept(pmsim, tmp_path, line):
    path = write_log(tmp_path / "a.log", FRAMES)
    lines = path.read_text().splitlines()
    path.write_text("\n".join(lines[:2] + [line] + lines[2:]) + "\n")
    result = pmsim("decode", path)
    assert result.returncode == 2 and result.stderr.count(f"{path}:3: this line is no frame") == 1
    assert len(result.stdout.splitlines()) == len(FRAMES)
    assert pmsim("compare", path).returncode == 2


@pytest.mark.parametrize("convert", [None, by_log2asc(), by_editcap("pcap"), by_editcap("pcapng")])
def test_a_truncated_capture_gives_what_it_holds(pmsim, tmp_path, convert):
    path = write_log(tmp_path / "a.log", FRAMES[:5])
    if convert:
        convert(path, tmp_path / "other")
        path = tmp_path / "other"
    path.write_bytes(path.read_bytes()[:-5])
    result = pmsim("decode", path)
    assert frames_of(result) == FRAMES[:4]
    assert "warning" in result.stderr and "truncated" in result.stderr
    assert pmsim("compare", path).returncode == 0


@pytest.mark.parametrize("contents, message", [
    (b"", "no CAN frame"), (b"time,kw\n1,2\n", "this is no frame"), (b"LOGG\x90\0\0\0", "as ASC"),
    (b"\x1f\x8b\x08\0\0", "gunzip"), (b"\xd4\xc3\xb2\xa1\2\0", "truncated"), (None, "No such")])
def test_what_is_no_capture_is_refused_by_name(pmsim, tmp_path, contents, message):
    if contents is not None:
        (tmp_path / "a").write_bytes(contents)
    result = pmsim("decode", tmp_path / "a")
    assert (result.returncode, result.stdout) == (2, "")
    assert str(tmp_path / "a") in result.stderr and message in result.stderr


def test_a_capture_larger_than_memory_is_streamed_with_progress(release_program, tmp_path):
    limit = 8 << 20
    path = write_log(tmp_path / "a.log", FRAMES[1:3], step=0)
    path.write_text(path.read_text() * 120000)
    assert path.stat().st_size > limit
    screen, terminal = pty.openpty()
    for command in ("decode", "compare"):
        result = subprocess.run(
            [release_program, command, path], stdout=subprocess.DEVNULL, stderr=terminal,
            preexec_fn=lambda: resource.setrlimit(resource.RLIMIT_DATA, (limit, limit)))
        assert result.returncode == 0 and b" %" in os.read(screen, 4096)
    os.close(screen)
    os.close(terminal)
