"""`pmsim test`: its verdicts, its reports and its repeatability."""
import os
import pty
import subprocess
import xml.etree.ElementTree as ElementTree

import pytest

from conftest import ROOT


def scenario(folder, name, *steps, head=""):
    path = folder / name
    path.parent.mkdir(exist_ok=True)
    path.write_text(head + "[timeline]\n" + "".join(f"+0s = {step}\n" for step in steps))
    return path


WRONG = [
    ("expect 581#4300100001000000", "instead came 581#4300100000000000"),
    ("expect 582", "at 100ms: nothing came on 582"),
    ("expect 601", "nothing came on 601"),
    ("expect no 581 for 1s", "there came 581#4300100000000000"),
    ("expect main v.a = 231 +- 0.1%", "main has 230"),
    ("expect main v.a = nan", "main has 230"),
    ("expect main state = stopped within 1s", "at 1s: main is pre-operational"),
    ("wait 181", "never met"),
    ("sdo main read 1000 = 1", "main answered 0"),
    ("sdo main read 1008 = other", 'main answered "213x-CPS"'),
    ("sdo main read 2000", "refused it with 06020000h"),
    ("sdo main read 2000 abort 06090011", "refused it with 06020000h"),
    ("sdo main read 1000 abort 06020000", "did not refuse"),
    ("sdo main read 1000 timeout", "main answered 581#"),
]


@pytest.mark.parametrize("step, words", WRONG)
def test_a_wrong_expectation_fails_and_shows_what_came(pmsim, tmp_path, step, words):
    path = scenario(tmp_path, "s.ini", "send 601#4000100000000000", step,
                    head="[scenario]\nduration = 2s\n")
    result = pmsim("test", path)
    assert result.returncode == 1
    assert f"{path}:5: failed: {step}\n" in result.stdout and words in result.stdout
    assert "SDO read 1000h:0" in result.stdout
    assert result.stdout.endswith("0 passed, 1 failed\n")


def test_get_prints_the_number_alone(pmsim, tmp_path):
    result = pmsim("test", scenario(tmp_path, "s.ini", "expect 701", "get main kw.d"))
    assert float(result.stdout.splitlines()[1]) == pytest.approx(3 * 230 * 10 * 0.9 / 1000, 1e-4)


def test_a_frame_meets_one_expectation_only(pmsim, tmp_path):
    path = scenario(tmp_path, "s.ini", "send 701#R", "expect 701#7F*", "expect 701#7F*")
    assert f"{path}:4: failed" in pmsim("test", path).stdout


def test_a_wait_without_a_duration_gives_up(pmsim, tmp_path):
    result = pmsim("test", scenario(tmp_path, "s.ini", "power main off", "wait 181"))
    assert result.returncode == 1 and "at 3600s" in result.stdout


def test_a_scenario_that_expects_nothing_does_not_pass(pmsim, tmp_path):
    result = pmsim("test", scenario(tmp_path, "s.ini", "sync"))
    assert result.returncode == 1 and "expects nothing" in result.stdout


def test_a_folder_gives_a_line_each_and_junit_xml(pmsim, tmp_path):
    title = "<b>&\"it's\" \uffff ü ]]>"
    scenario(tmp_path, "a.ini", "expect 701#00", head=f"[scenario]\ntitle = {title}\n")
    scenario(tmp_path, "b/c.INI", "expect 702#00")
    scenario(tmp_path, "d.ini", "wait 601", head="[scenario]\nneeds = master\n")
    scenario(tmp_path, "e.ini", "<nonsense>")
    (tmp_path / "notes.txt").write_text("not a scenario")
    result = pmsim("test", tmp_path, "--junit", tmp_path / "report.xml")
    assert result.returncode == 2
    assert result.stdout.endswith("1 passed, 2 failed, 1 skipped\n")

    suite = ElementTree.parse(tmp_path / "report.xml").find("testsuite")
    assert [suite.get(count) for count in ("tests", "failures", "errors", "skipped")] == \
        ["4", "1", "1", "1"]
    assert [[part.tag for part in case] for case in suite] == \
        [[], ["failure"], ["skipped"], ["error"]]
    assert suite[0].get("name") == title.replace("\uffff", "\ufffd")
    assert "<nonsense>" in suite[3][0].text


@pytest.mark.parametrize("name, words", [("absent.ini", "absent.ini"), (".", "no scenario here")])
def test_nothing_to_run_is_bad_input(pmsim, tmp_path, name, words):
    result = pmsim("test", tmp_path / name)
    assert result.returncode == 2 and words in result.stderr


def test_the_seed_decides_the_trace(pmsim, tmp_path):
    path = scenario(tmp_path, "s.ini", "set main noise 1%", "sdo main write 1800:5 50",
                    "fault main drop chance 50%", "nmt main start", "advance 3s")
    first, again, other = (pmsim("test", path, "--trace", "-", "--seed", seed).stdout
                           for seed in (7, 7, 8))
    assert first == again != other
    assert first.count("181#") == 60


def test_the_trace_is_the_same_for_any_number_of_jobs(pmsim, tmp_path):
    for jobs in (1, 5):
        result = pmsim("test", ROOT / "tests/scenarios", "--jobs", jobs, "--trace",
                       tmp_path / f"{jobs}.pcapng")
        assert result.returncode == 0, result.stdout
    assert (tmp_path / "1.pcapng").read_bytes() == (tmp_path / "5.pcapng").read_bytes()


def test_a_long_run_shows_progress_on_a_terminal(program, tmp_path):
    path = scenario(tmp_path, "s.ini", "expect 701#00", head="[scenario]\nduration = 1000d\n")
    terminal, follower = pty.openpty()
    process = subprocess.Popen([program, "test", path], stderr=follower)
    os.close(follower)
    try:
        assert os.read(terminal, 4096).endswith(b" %")
    finally:
        process.kill()
        process.wait()
        os.close(terminal)


def wire_bits(identifier, data):
    """A standard data frame's length by ISO 11898-1, with the CRC done as a long division."""
    head = f"0{identifier:011b}000{len(data):04b}" + "".join(f"{byte:08b}" for byte in data)
    rest = int(head, 2) << 15
    while rest >> 15:
        rest ^= 0xC599 << (rest.bit_length() - 16)
    sent = ""
    for bit in head + f"{rest:015b}":
        sent += bit
        sent += {"00000": "1", "11111": "0"}.get(sent[-5:], "")
    return len(sent) + 13


def test_wire_timing_gives_frames_their_length_and_arbitrates(pmsim, tmp_path):
    head = "[bus]\ntiming = wire\n[meter late]\nnode = 7\n[meter early]\nnode = 3\n"
    path = scenario(tmp_path, "s.ini", "send 603#4008100000000000", "expect 707#00", head=head)
    assert pmsim("test", path, "--trace", tmp_path / "t.log").returncode == 0
    records = [line.split() for line in (tmp_path / "t.log").read_text().splitlines()]
    # Both boot-ups wait from the start, and the later request and its reply overtake the loser.
    assert [frame[:3] for _, _, frame in records] == ["703", "603", "583", "707"]
    elapsed_us = 0
    for stamp, _, frame in records:
        elapsed_us += 8 * wire_bits(int(frame[:3], 16), bytes.fromhex(frame[4:]))
        assert stamp == f"(1000000000.{elapsed_us:06})"


def test_a_suite_that_runs_nothing_says_so(pmsim, tmp_path):
    result = pmsim("test", scenario(tmp_path, "s.ini", "wait 601",
                                    head="[scenario]\nneeds = master\n"))
    assert "Nothing was run" in result.stdout


def test_junit_names_a_class_for_jenkins_and_spares_only_scenarios(pmsim, tmp_path):
    scenario(tmp_path, "v1.2/boot.ini", "expect 701")
    (tmp_path / "out.init").mkdir()
    assert pmsim("test", "./v1.2", "--junit", "out.init/report.xml", cwd=tmp_path).returncode == 0
    case = ElementTree.parse(tmp_path / "out.init/report.xml").find(".//testcase")
    assert case.get("classname") == "v1_2.boot"
    refused = pmsim("test", "v1.2", "--junit", "v1.2/boot.ini", cwd=tmp_path)
    assert refused.returncode == 2 and "would overwrite" in refused.stderr


def test_the_spellings_of_the_first_release_still_work(pmsim, tmp_path):
    path = scenario(tmp_path, "s.ini", "expect 701")
    for words in (["--", path], [path, "--", path], ["--", tmp_path],
                  ["-j2", "--se", 1, "--seed", 2, path]):
        assert pmsim("test", *words).returncode == 0, words


@pytest.mark.parametrize("command, tail", [("test", []), ("serve", []), ("run", ["--", "true"])])
def test_a_key_and_its_value_as_two_words_get_the_mend(pmsim, command, tail):
    result = pmsim(command, "--set", "current", "5", *tail)
    assert result.returncode == 2 and "--set current=5" in result.stderr
