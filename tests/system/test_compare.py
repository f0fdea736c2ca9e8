"""`pmsim compare` on CAN: no false alarm on a meter like ours, and each fault by its name."""
import random
import re
import sys

import pytest

from bus_captures import assert_same, differences, record, tool, write_log
from simulator import ROOT

OTHER_LOAD = "voltage = 117\ncurrent = 3.3\npf = 0.6 lead\nkwh = 512\nnoise = 1%\n"
NAME = ["send 601#4008100000000000", "send 601#6000000000000000", "send 601#7000000000000000"]
POLL = ["send 601#4000320100000000", "send 601#4009320300000000", "send 701#R", "sync",
        "send 381#R"]
SET_UP = ["send 601#2F00180201000000", "send 601#2F03180201000000", "send 601#2B0118052C010000",
          "nmt main start"]
SESSION = SET_UP + NAME + POLL * 4 + ["nmt main pre-operational", "send 701#R", "nmt main reset",
                                      "send 701#R", "+1s = send 601#4000100000000000"]
RAW_POLL = ["send 18011100#R", "send 18011110#R", "send 1D01FFFF#R"]
RAW_SESSION = ["send 1001FFFF#FFC8000000080000"] + RAW_POLL * 3 + ["+1s = send 1001FFFF#R"]


@pytest.mark.parametrize("keys", ["", "model = PM-3114-CPS\nct_ratio = 40",
                                  "model = PM-2134-CPS\n[bus]\ntiming = wire"])
def test_another_load_is_no_difference_in_any_format(pmsim, tmp_path, keys):
    steps = SESSION + ["sdo main read 3209:0", "sdo main read 3209:2", "sdo main write 100C:0 100",
                       "sdo main write 100D:0 2", "send 701#R", "+1s = send 701#R", NAME[0],
                       "+2s = sdo main read 1003:1"]
    log = record(pmsim, tmp_path / "a.log", *steps, keys=OTHER_LOAD + keys)
    tool("log2asc", "-I", log, "-O", tmp_path / "a.asc", "can0")
    tool("editcap", log, tmp_path / "a.pcapng")
    for path in (log, tmp_path / "a.asc", tmp_path / "a.pcapng"):
        result = pmsim("compare", path)
        assert_same(result)
        for name in ("guard-length", "sdo-timeout", "emcy-causes", "float-readings"):
            assert name in result.stdout.split("borne out")[1]


@pytest.mark.parametrize("keys, steps", [("", SESSION), ("model = PM-2133-CAN", RAW_SESSION)])
def test_a_capture_may_begin_and_end_at_any_frame(pmsim, tmp_path, keys, steps):
    lines = record(pmsim, tmp_path / "a.log", *steps, keys=keys).read_text().splitlines(True)
    for cut in range(1, len(lines) // 2, 2):
        (tmp_path / "b.log").write_text("".join(lines[cut:len(lines) - cut % 4]))
        assert_same(pmsim("compare", tmp_path / "b.log"))


def test_other_nodes_are_no_difference_and_each_meter_is_found(pmsim, tmp_path):
    result = pmsim("compare", write_log(tmp_path / "a.log", [
        "603#4002320100000000", "583#430232010000DD42", "705#05", "185#0102", "205#01",
        "605#4000600100000000", "585#4F00600101000000", "18FEF100#0102030405060708", "085#1081",
        "609#4002320100000000", "589#430232010000DD42", "67F#4000100000000000", "77E#7F"]))
    assert_same(result)
    assert re.findall(r"^node (\d+) on", result.stdout, re.M) == ["3", "9"]
    assert "Not taken for meters: node 5, node 126" in result.stdout


def test_a_capture_with_no_meter_is_not_a_pass(pmsim, tmp_path):
    path = write_log(tmp_path / "a.log", ["705#05", "605#4000600100000000", "585#4F00600101000000"])
    for options in ([], ["--node", "9"]):
        result = pmsim("compare", path, *options)
        assert result.returncode == 2 and "nothing is compared" in result.stderr


START = "000#0101000000000000 "
MANUALS = [
    "601#4000180000000000 581#4F00180005000000",
    "601#4008100000000000 581#4108100008000000 601#6000000000000000 581#00323133782D4350 "
    "601#7000000000000000 581#1D53000000000000",
    "601#2F00180205000000 581#6000180200000000",
    "601#4008100100000000 581#8008100111000906",
    START + "181#R 181#B1CD8CBC6A1AF0BF",
    START + "281#R 281#91648ABC762006C0",
    START + "601#2B011805E8030000 581#6001180500000000 +281#58848ABC1F4606C0 +281#A92F8ABC334606C0 "
    "+281#311F8ABC474606C0 601#2B01180500000000 581#6001180500000000",
    "601#2305180182010000 581#6005180100000000 " + START + "182#R 182#3F55DC423FCA663E",
    "601#2308180182010000 581#6008180100000000 " + START + "182#R 182#E026CC3C6542953C",
    "601#2B0C1000FA000000 581#600C100000000000 601#2F0D100004000000 581#600D100000000000 "
    "701#R 701#7F00000000000000",
    "601#2F00250009000000 581#6000250000000000",
    "18011100#R 00011100#E8BA42DB0C1D3F10 1001FFFF#FFE80300000F0F00 1001EEEE#R",
]


def timed(frames):
    """A frame that begins with + comes a second after the one before."""
    now = 0
    for frame in frames.split():
        now += 1 if frame[0] == "+" else 0.002
        yield now, frame.lstrip("+")


@pytest.mark.parametrize("frames", MANUALS + [" ".join("+701#00 " + one for one in MANUALS[:-1])])
def test_the_manuals_exchanges_are_no_difference(pmsim, tmp_path, frames):
    result = pmsim("compare", write_log(tmp_path / "a.log", timed(frames)))
    assert_same(result)
    assert ("swap_kvar_kva = yes" in result.stdout) == ("E026CC3C" in frames)


CANOPEN_FAULTS = [
    ("drop on sdo 3200:1 after 1 times 1", "SDO reply: missing frame (1 time)", None),
    ("drop on pdo 2 after 2 times 1", "TPDO: missing frame (1 time)", None),
    ("drop on pdo 1", "TPDO: missing frame (4 times)", None),
    ("drop on bootup", "Boot-up: missing frame (1 time)", None),
    ("drop on guard after 1 times 1", "Guarding reply: missing frame (1 time)", None),
    ("ignore on guard after 1 times 1", "Guarding reply: missing frame (1 time)", "`ignore`"),
    ("delay 400ms on sdo 3209:3 after 3", "SDO reply: late", None),
    ("delay 600ms on bootup", "Boot-up: late", None),
    ("duplicate on sdo 3200:1", "SDO reply: extra frame, a duplicate", None),
    ("duplicate on pdo 2", "TPDO: extra frame, a duplicate", None),
    ("duplicate on bootup", "Boot-up: extra frame, a duplicate", None),
    ("reorder on sdo after 6 times 1", "SDO reply: out of order", "reorder on sdo 3200:1"),
    ("reorder on pdo 1 times 1", "TPDO: out of order", None),
    ("corrupt on guard times 1", "Guarding reply: other bytes", "`corrupt`"),
    ("replace ........FFFF.... on sdo 1800:2", "SDO reply: other bytes", None),
    ("length 1 on guard", "Guarding reply: length 1 in place of 8 (6 times)", None),
    ("length 4 on sdo 1800:2", "SDO reply: length 4 in place of 8", None),
    ("length 7 on pdo", "TPDO: length 7 in place of 8", None),
    ("stale on sdo after 7", "SDO reply: stale reply", "stale on sdo"),
    ("abort 06060000 on sdo 3200:1", "abort code 06060000h in place of an answer (4 times)", None),
    ("no-size on sdo", "SDO reply: no size is given (10 times)", None),
    ("wrong-size 4 on sdo 3209:3", "SDO reply: size 4 in place of 2", None),
    ("wrong-index on sdo 3209:3", "SDO reply: wrong index", None),
    ("wrong-toggle on sdo 1008:0", "SDO reply: wrong toggle (2 times)", None),
    ("wrong-toggle on guard", "Guarding reply: wrong toggle", None),
    ("wrong-state 4 on guard times 2", "state 4 (stopped) in place of operational", None),
    ("force kw.a nan", "reading that is no ordinary float", None),
    ("clock 10%", "the meter's clock runs fast", "fault main clock 10.0%"),
    ("clock -10%", "the meter's clock runs slow", "fault main clock -10.0%"),
    ("hang for 200ms", "SDO reply: missing frame (1 time)", "`hang`"),
    ("bus-off for 50ms", "EMCY: extra frame, 8140h", "fault main bus-off"),
    ("babble 081#0050010000000000 every 1s", "EMCY: extra frame, 5000h", "`babble`"),
    ("babble 701#05 every 1050ms times 2", "Heartbeat: extra frame (2 times)", "profile = cia301"),
]
RAW_FAULTS = [
    ("drop on id 00011100 times 1", "missing frame (1 time)", "fault main drop"),
    ("drop on id 00011110 after 8 times 1", "missing frame (1 time)", "fault main drop"),
    ("length 6 on id 00011100", "length 6 in place of 8 (3 times)", "fault main length 6"),
    ("replace 21 on id 1D01EEEE", "length 1 in place of 6", "fault main length 1"),
]


@pytest.mark.parametrize("fault, heading, remedy", CANOPEN_FAULTS + RAW_FAULTS)
def test_each_fault_is_named_and_nothing_else(pmsim, tmp_path, fault, heading, remedy):
    raw = (fault, heading, remedy) in RAW_FAULTS
    steps = list(RAW_SESSION if raw else SESSION)
    steps.insert(7 if fault.startswith("hang") else 0, f"+0s = fault main {fault}")
    keys = OTHER_LOAD + ("model = PM-2133-CAN" if raw else "")
    result = pmsim("compare", record(pmsim, tmp_path / "a.log", *steps, keys=keys))
    found = differences(result)
    assert result.returncode == 1 and found, result.stdout
    for title, text in found:
        assert heading in title, result.stdout
        assert (remedy or "fault main " + re.split(" after| times", fault)[0]) in text, text


def test_the_keys_that_it_names_make_the_differences_go(pmsim, tmp_path):
    keys = ["profile = cia301", "vendor_id = 0x13C", "hardware_version = Rev. 2.01"]
    steps = ["sdo main read 3200:1", "sdo main read 1018:1", "sdo main read 1009:0", "send 701#R",
             "sdo main write 1017:0 500", "+3s = sdo main read 3200:1"]
    log = record(pmsim, tmp_path / "a.log", *steps, keys="\n".join(keys))
    result = pmsim("compare", log)
    assert result.returncode == 1
    for _, text in differences(result):
        assert any(key in text for key in keys), text
    assert all(key in result.stdout for key in keys)
    assert_same(pmsim("compare", log, *(f"--set={key.replace(' = ', '=')}" for key in keys)))


def test_reply_times_are_given_and_are_no_difference(pmsim, tmp_path):
    result = pmsim("compare", record(pmsim, tmp_path / "a.log", "fault main delay 30ms on sdo",
                                     *POLL * 3))
    assert_same(result)
    assert re.search(r"SDO reply +6 +30.000 +30.000 +30.000  fault main delay 30ms on sdo",
                     result.stdout)


def test_a_slow_boot_and_a_loss_of_power_miss_no_frame(pmsim, tmp_path):
    read, value = "601#4002320100000000", "581#430232010000DD42"
    result = pmsim("compare", write_log(tmp_path / "a.log", timed(
        f"{read} {value} +{read} +{read} +701#00 {read} {value} "
        f"000#8101 +{read} 000#0101 +701#00 701#R 701#7F00000000000000")))
    assert [title for title, _ in differences(result)] == ["Boot-up: late, by over 250 ms (1 time)"]
    assert "power main cycle" in result.stdout


@pytest.mark.parametrize("period, drift", [(0.01, 2e-3), (0.01, -2e-3), (0.1, 5e-3), (0.1, -5e-3)])
def test_a_real_clock_may_drift_by_many_periods_and_be_stamped_unevenly(pmsim, tmp_path, period,
                                                                        drift):
    chance = random.Random(1)
    frames = [*timed(f"701#00 601#2B001805{round(period * 1000):02X}000000 581#6000180500000000 "
                     "000#0101")]
    times = [0.008 + n * period * (1 + drift) + chance.uniform(0, 0.004) for n in range(1, 3000)]
    times[500:505] = [times[504]] * 5  # the capturing machine stalls
    frames += [(time, "181#B1CD8CBC6A1AF0BF") for time in times]
    frames += [(times[-1] + 0.001, "000#0201"), (times[-1] + 2, "77F#05")]
    assert_same(pmsim("compare", write_log(tmp_path / "a.log", frames)))


def test_a_power_cycle_at_once_is_no_duplicate_boot_up(pmsim, tmp_path):
    assert_same(pmsim("compare", record(pmsim, tmp_path / "a.log", "+0s = sdo main write 100C:0 9",
                                        "+0s = power main cycle", "sdo main read 100C:0")))


def test_a_frame_on_becoming_operational_is_a_difference(pmsim, tmp_path):
    result = pmsim("compare", write_log(tmp_path / "a.log", ["701#00", "000#0101",
                                                             "181#B1CD8CBC6A1AF0BF"]))
    [(title, text)] = differences(result)
    assert title == "TPDO: extra frame (1 time)" and "refutes    tpdo-triggers" in text


def test_every_assumption_that_it_can_cite_is_in_the_manual():
    source = (ROOT / "sim/host/capture/compare/assumptions.h").read_text()
    names = re.findall(r'X\([A-Z_]+,[\s\\]+"([a-z-]+)"', source)
    listed = re.findall(r"^\| `([a-z-]+)` \|", (ROOT / "docs/fidelity.md").read_text(), re.M)
    assert len(names) > 20 and sorted(names) == sorted(listed)


@pytest.mark.parametrize("model, protocol", [("PM-3112-CPS", "canopen"),
                                             ("PM-2133-CAN", "raw-can")])
def test_the_probe_only_reads_and_candump_agrees_with_it(pmsim, tmp_path, model, protocol):
    probe = f"{sys.executable} {ROOT}/examples/probe_meter.py {protocol} probe.log --node 5"
    result = pmsim("run", "--emulate-can", "can0", "--model", model, "--node", 5, "--set",
                   "current=2", "--", "bash", "-c",
                   f"candump -ta can0 > dump.log & {probe}; kill $!; wait", cwd=tmp_path)
    assert "Now run" in result.stdout, result.stderr
    for name in ("probe.log", "dump.log"):
        result = pmsim("compare", tmp_path / name)
        assert [title for title, _ in differences(result) if "late" not in title] == []
        assert f"as a {model}:" in result.stdout
    sent = [line for line in pmsim("decode", tmp_path / "probe.log").stdout.splitlines()
            if " master " in line]
    assert len(sent) > 20 and all(re.search(r"#R |SDO (block )?read", line) for line in sent)
