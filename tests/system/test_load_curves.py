"""Load curves as people download them: played by a meter, measured, and steered by their keys."""
import itertools
import json
import pathlib
import re
import shlex
import struct
import subprocess
import urllib.request

import pytest

from captures import measure, refusal
from simulator import FREE_PORT, Simulator

CASES = pathlib.Path(__file__).resolve().parent / "fixtures" / "load-curves"
NO_UNIT = CASES / "no_unit.csv"  # 1000 W at first
NO_UNIT_STEPS = [f"load_curve.a {NO_UNIT}", "load_column.a state", "load_unit.a W"]

# The file, its keys, a time, and the kWh by then, which follow from how the file was made.
ENERGIES = [
    ("rating_column", "load_column=power load_unit=kW", "24h", 48),
    ("phase_letter_wh", "", "24h", 4.8),
    ("phase_letter_kw", "", "24h", 48),
    ("logged_on_change", "load_rows=hold", "5h", 0.88),
    ("import_export_rows", "", "24h", 48),
    ("split_date", "", "24h", 48),
    ("time_range", "", "12h", 22),
    ("compact_stamp", "", "6h", 6),
    ("kwh_per_interval", "", "24h", 48),
    ("kwh_counter", "", "24h", 48),
    ("no_unit", "load_column=state load_unit=W", "24h", 48),
    ("per_phase", "load_column=2", "24h", 48),
    ("unavailable", "", "24h", 48),
    ("clock_back", "", "25h", 50),
    ("period_cell", "", "24h", 48),
    ("row_names", "", "24h", 48),
    ("line_break_in_cell", "", "24h", 32),
]


def play(pmsim, folder, keys, steps, status=0, arguments=(), command="test"):
    """Runs or checks a scenario of these lines, and returns all that pmsim printed."""
    (folder / "a.ini").write_text("\n".join(["[meter main]", *keys, "[timeline]", *steps, ""]))
    done = pmsim(command, folder / "a.ini", *arguments)
    assert done.returncode == status, done.stdout + done.stderr
    return done.stdout + done.stderr


@pytest.fixture
def fast(release_program):
    """As `pmsim`, without the sanitizers, under which a day takes many seconds."""
    return lambda *words: subprocess.run([release_program, *words], capture_output=True, text=True,
                                         timeout=300)


def sets(keys):
    return [f"--set={key}" for key in keys]


@pytest.mark.parametrize("name, keys, at, kwh", ENERGIES, ids=[case[0] for case in ENERGIES])
def test_the_meter_counts_the_energy_of_the_file(fast, tmp_path, name, keys, at, kwh):
    said = play(fast, tmp_path, ["wiring = 1P2W", f"load_curve.a = {CASES / name}.csv"],
                [f"{at} = expect main kwh.a = {kwh} +- 1%"], arguments=sets(keys.split()))
    assert re.search(r'column \d ".+".*, in k?Wh?, as \w+ .* over [\d.]+ h.*, [\d.]+ kWh', said)


@pytest.mark.parametrize("name, keys", [case[:2] for case in ENERGIES if "unit" in case[1]])
def test_a_refusal_gives_the_columns_and_the_keys(pmsim, name, keys):
    said = refusal(pmsim, CASES / f"{name}.csv")
    header, first = (CASES / f"{name}.csv").read_text().splitlines()[:2]
    for number, (column, sample) in enumerate(zip(header.split(","), first.split(",")), 1):
        assert f'{number} "{column}": {sample}\n' in said
    assert f"true:\n  {keys} " in said
    result = measure(pmsim, CASES / f"{name}.csv", *sets(keys.split()))
    assert result["channels"]["a"]["kwh"] == pytest.approx(48)


@pytest.mark.parametrize("name, keys, words, hours", [
    ("logged_on_change", [], "set load_rows=hold", 5),
    ("clock_back", [], ":14: warning: the clock jumps back", 25),
    ("clock_forward", [], ":10: warning: the clock jumps forward", 23),
    ("missing_days", [], ":50: warning: rows are missing: a gap of 72.25 h", 96),
    ("unavailable", [], ":12: warning: the load is missing in 2 of the rows", 24),
    ("day_per_row", ["load_unit=kWh"], "", 72),
])
def test_what_was_mended_is_said(pmsim, name, keys, words, hours):
    result = measure(pmsim, CASES / f"{name}.csv", *sets(keys))
    assert words in result["said"]
    assert result["channels"]["a"]["seconds"] == hours * 3600


def test_a_day_in_each_row_is_named_as_such(pmsim):
    said = refusal(pmsim, CASES / "day_per_row.csv")
    assert "a row for each day" in said and '"00:00-00:15": 0,25' in said


def test_each_phase_takes_its_own_column(pmsim, tmp_path):
    expected = [f"2s = expect main kw.{channel} = {kw} +- 0.1%"
                for channel, kw in zip("abc", [1, 0.5, 0.25])]
    curve = f"load_curve = {CASES / 'per_phase.csv'}"
    play(pmsim, tmp_path, [curve], expected)
    play(pmsim, tmp_path, ["model = PM-2134-CPS", curve], [*expected, "2s = expect main kw.d = 0"])
    channels = measure(pmsim, CASES / "per_phase.csv")["channels"]
    assert [channels[name]["kwh"] for name in "abc"] == pytest.approx([48, 12, 6])


def test_the_keys_of_a_refusal_leave_other_inputs_alone(pmsim, tmp_path):
    keys = [f"load_curve.a = {CASES / 'kwh_counter.csv'}", f"load_curve.b = {NO_UNIT}"]
    pasted = re.search(r"true:\n  (.*?)   if", play(pmsim, tmp_path, keys, [], status=2))[1]
    play(pmsim, tmp_path, keys, ["2s = expect main kw.a = 1 +- 0.1%",
                                 "2s = expect main kw.b = 1 +- 0.1%"],
         arguments=sets(shlex.split(pasted)))


@pytest.mark.parametrize("steps", itertools.permutations(NO_UNIT_STEPS))
def test_a_timeline_sets_the_keys_in_any_order(pmsim, tmp_path, steps):
    said = play(pmsim, tmp_path, [f"load_curve.a = {CASES / 'phase_letter_wh.csv'}"],
                [*(f"1s = set main {step}" for step in steps),
                 "3s = expect main kw.a = 1 +- 0.1%"])
    assert '"state", in W' in said


@pytest.mark.parametrize("later, words", [
    ([], "a.ini:3: "),
    (["2s = set main load_column.a state"], "a.ini:4: "),
    (["2s = set main current 5"], "the load curve of line 3 never played"),
])
def test_a_curve_that_never_gets_its_keys_is_a_mistake(pmsim, tmp_path, later, words):
    said = play(pmsim, tmp_path, [], [f"1s = set main load_curve.a {NO_UNIT}", *later], status=2)
    assert words in said and "load_unit" in said


def test_steps_from_outside_set_the_keys_and_are_saved(pmsim, tmp_path):
    keys = sets([f"load_curve.b={CASES / 'per_phase.csv'}", "load_column.b=L3 (W)"])
    with Simulator("--speed", 0, "--panel", FREE_PORT, "--slcan", FREE_PORT, *keys) as sim:
        refused = sim.try_ctl("set main", NO_UNIT_STEPS[0])
        assert refused.returncode == 2 and "load_unit.a=W" in refused.stdout + refused.stderr
        for step in [f"load_curve.a {CASES / 'per_phase.csv'}", "load_rows.a counter",
                     "load_rows.a auto", "load_curve.a none", *reversed(NO_UNIT_STEPS)]:
            sim.ctl("set main", step)
            sim.ctl("advance 2s")
        assert sim.try_ctl("set main load_column.a stat").returncode == 2
        assert sim.get("main", "kw.a") == pytest.approx(1, rel=1e-3)
        direct = urllib.request.build_opener(urllib.request.ProxyHandler({}))
        saved = direct.open(sim.endpoints["panel"] + "scenario").read().decode()
    (tmp_path / "saved.ini").write_text(
        saved + "+2s = expect main kw.a = 1 +- 0.1%\n+0s = expect main kw.b = 0.25 +- 0.1%\n")
    done = pmsim("test", tmp_path / "saved.ini")
    assert done.returncode == 0, done.stdout + done.stderr


def test_measure_tells_a_slow_current_from_a_recording(pmsim, tmp_path):
    (tmp_path / "a.csv").write_text("time (min),current (A)\n0,2\n30,4\n60,2\n")
    assert json.loads(pmsim("measure", "--json", tmp_path / "a.csv").stdout)["channels"]["a"] == {
        "columns": 'column 2 "current (A)"', "unit": "A", "rows": "ramp", "row_count": 3,
        "seconds": 3600, "ah": 3, "least_a": 2, "most_a": 4}


@pytest.mark.parametrize("key, words", [
    (f"recording = {CASES / 'under_10_volts.csv'}", "only 7 V, under the meter's range"),
    ("voltage.b = 9", "only 9 V, under the meter's range"),
    ("external_pt = 100", "only 2.3 V, under the meter's range"),
    ("current = 20 mA", "only 0.02 A, under the meter's range"),
    ("current = 200", "peaks at 282.84 A on an input that clips at 240 A; external_ct = 2 "),
    ("current_harmonics = 3:900%@180, 5:900%", "clips at 240 A"),
    ("voltage = 11 kV", "external_pt = 20 "),
])
def test_what_is_out_of_range_gets_one_warning(pmsim, tmp_path, key, words):
    for keys, steps in [([key], []), ([], [f"1s = set main {key}"])]:
        said = play(pmsim, tmp_path, keys, [*steps, "2s = set main frequency 51"], command="check")
        assert said.count(words) == 1, said


@pytest.mark.parametrize("unit, words", [("kW", "load curve's current peaks"), ("W", None)])
def test_a_curve_in_the_wrong_unit_clips_with_a_warning(pmsim, tmp_path, unit, words):
    said = play(pmsim, tmp_path, [f"load_curve = {NO_UNIT}", f"load_unit = {unit}"], [],
                command="check")
    assert words in said if words else "warning" not in said


@pytest.mark.parametrize("key", ["voltage = 0", "voltage = 10", "current = 0", "current = 169"])
def test_what_is_in_range_or_dead_gets_none(pmsim, tmp_path, key):
    assert "warning" not in play(pmsim, tmp_path, [key], [], command="check")


MP3_FRAME = b"\xff\xfb\x90\x00" + bytes(range(256)) * 8
MP3_FORMAT = struct.pack("<HHIIHHHHIHHH", 0x55, 1, 44100, 16000, 1, 0, 12, 1, 2, 417, 1, 0)


@pytest.mark.parametrize("content", [
    MP3_FRAME,
    b"ID3\3\0\0\0\0\0\x0a" + bytes(10) + MP3_FRAME,
    b"RIFF\xff\x08\0\0WAVEJUNK\3\0\0\0abc\0fmt \x1e\0\0\0" + MP3_FORMAT + b"data\4\x08\0\0"
    + MP3_FRAME,
    b"RIFF\x24\0\0\0WAVEfmt \x10\0",
], ids=["bare", "behind a tag", "in a WAV", "cut short"])
def test_a_damaged_sound_file_gets_one_true_line(pmsim, tmp_path, content):
    (tmp_path / "a.wav").write_bytes(content)
    said = refusal(pmsim, tmp_path / "a.wav")
    assert said.count("\n") == 1 and "sound file" in said and "exist" not in said
