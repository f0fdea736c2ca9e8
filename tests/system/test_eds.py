"""`pmsim eds`."""
import configparser

import pytest

from simulator import ROOT


def test_it_prints_the_committed_files(pmsim):
    assert pmsim("eds").stdout == (ROOT / "od/eds/PM-2133-CPS.eds").read_text()
    chosen = pmsim("eds", "--model", "pm-3112-cps", "--profile=CiA301")
    assert chosen.stdout == (ROOT / "od/eds/PM-3112-CPS-cia301.eds").read_text()


@pytest.mark.parametrize("path", sorted((ROOT / "od/eds").glob("*.eds")), ids=lambda p: p.stem)
def test_the_lists_and_counts_of_a_file_agree_with_its_sections(path):
    eds = configparser.ConfigParser()
    eds.read(path)
    listed = [eds[name][str(number + 1)][2:]
              for name in ("MandatoryObjects", "OptionalObjects", "ManufacturerObjects")
              for number in range(eds[name].getint("SupportedObjects"))]
    assert listed == [name for name in eds.sections() if len(name) == 4]
    for index in listed:
        subs = [name for name in eds.sections() if name.startswith(f"{index}sub")]
        assert eds[index].getint("SubNumber", 0) == len(subs)
    assert eds["3202sub1"]["DataType"] == "0x0008"
    assert eds["1A00sub1"]["AccessType"] == "ro"
    assert eds["1801sub1"]["DefaultValue"] == "$NODEID+0x280"
    assert eds["DeviceInfo"].getboolean("BaudRate_50") == ("PM-213" in path.name)


def read(result):
    eds = configparser.ConfigParser()
    eds.read_string(result.stdout)
    return eds


def test_a_node_gives_plain_numbers_and_keys_give_the_identity(pmsim):
    result = pmsim("eds", "--node", "9", "--set", "vendor_id=0x13C", "--set", "product_code=7",
                   "--profile", "cia301", "--set", "device_name=Hall 3")
    eds = read(result)
    assert "$NODEID" not in result.stdout
    assert [int(eds[name]["DefaultValue"], 0)
            for name in ("1014", "1200sub1", "1801sub1", "1804sub1", "1018sub1", "1018sub2")] == [
        0x89, 0x609, 0x289, 0x80000000, 0x13C, 7]
    assert int(eds["DeviceInfo"]["ProductNumber"], 0) == 7
    assert eds["1008"]["DefaultValue"] == "Hall 3"


def test_writing_back_the_defaults_that_are_not_flagged_keeps_the_energies(pmsim, tmp_path):
    eds = read(pmsim("eds", "--model", "PM-3114-CPS", "--node", "1"))
    flagged = [name for name in eds.sections() if int(eds[name].get("ObjFlags", "0"), 0) & 1]
    assert sorted(flagged) == ["1010sub1", "1011sub1", "320Asub1", "320Asub2"]
    writes = [f"+0s = sdo main write {name.replace('sub', ':')} {eds[name]['DefaultValue']}\n"
              for name in eds.sections()
              if eds[name].get("AccessType") == "rw" and name not in flagged]
    path = tmp_path / "download.ini"
    path.write_text("[meter main]\nmodel = PM-3114-CPS\nkwh = 50\n[timeline]\n" + "".join(writes)
                    + "+0s = expect main kwh.a = 50 +- 0.1\n")
    assert len(writes) > 80 and pmsim("test", path).returncode == 0


@pytest.mark.parametrize("arguments, message", [
    (["--node", "1-4"], "one node-ID"),
    (["--node", "128"], "127"),
    (["--set", "serial_number=5"], "add profile = cia301"),
    (["--model", "PM-2133-CSP"], "PM-2133-CPS"),
    (["--model", "PM-3114-MTCP"], "does not speak CANopen; the PM-3114-CPS does"),
    (["--profile", "cia302"], "cia301"),
    (["PM-3114-CPS"], "--model"),
    (["--model"], "--model"),
])
def test_a_mistake_names_its_mend(pmsim, arguments, message):
    result = pmsim("eds", *arguments)
    assert (result.returncode, result.stdout) == (2, "")
    assert message in result.stderr
