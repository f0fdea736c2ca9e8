"""The manual's examples run, its links lead somewhere, and its tables miss no name."""
import os
import pathlib
import re
import shutil
import subprocess

import pytest

from conftest import ROOT
from simulator import Simulator

PAGES = sorted([ROOT / "README.md", *ROOT.glob("docs/*.md"), *ROOT.glob("scenarios/**/*.md")])


def blocks(language, pages=PAGES):
    for page in pages:
        found = re.findall(rf"^```{language}\n(.*?)^```", page.read_text(), re.M | re.S)
        for number, text in enumerate(found, 1):
            yield pytest.param(text, id=f"{page.relative_to(ROOT)}-{number}")


@pytest.fixture
def checkout(tmp_path):
    """A copy of the data that examples name, so that what they write stays out of the tree."""
    for folder in ("scenarios", "examples", "od/eds", "waveforms/samples"):
        shutil.copytree(ROOT / folder, tmp_path / folder)
    return tmp_path


@pytest.mark.parametrize("text", blocks("ini"))
def test_a_scenario_is_good_and_passes(pmsim, checkout, text):
    path = checkout / "example.ini"
    path.write_text(text)
    result = pmsim("check", path)
    assert result.returncode == 0, result.stderr
    if "expects nothing" not in result.stdout:
        result = pmsim("test", path)
        assert result.returncode == 0, result.stdout


def shell(program, folder, text, **environment):
    """As in a checkout, with build/ on the PATH."""
    build = pathlib.Path(program).parent
    (folder / "build").symlink_to(build)
    return subprocess.run(
        ["bash", "-e", "-c", text], cwd=folder, capture_output=True, text=True, timeout=300,
        env={**os.environ, "PATH": f"{build}:/usr/bin:{os.environ['PATH']}", **environment},
        stdin=subprocess.DEVNULL)


@pytest.mark.parametrize("text", blocks("sh"))
def test_commands_succeed(release_program, checkout, text):
    result = shell(release_program, checkout, text)
    assert result.returncode == 0, result.stdout + result.stderr


@pytest.mark.parametrize("text", blocks("console", [ROOT / "README.md"]))
def test_output_that_is_shown_is_true(release_program, checkout, text):
    """A line of three dots stands for any lines."""
    command, *shown = text.splitlines(keepends=True)
    output = shell(release_program, checkout, command.removeprefix("$ ")).stdout
    pattern = "".join("(.*\n)*" if line == "...\n" else re.escape(line) for line in shown)
    assert re.fullmatch(pattern, output), output


def test_the_first_reading_of_the_readme(release_program, checkout):
    command = re.search(r"^    (build/pmsim ctl .*)", (ROOT / "README.md").read_text(), re.M)[1]
    with Simulator() as sim:
        result = shell(release_program, checkout, command, PMSIM_CONTROL=sim.control)
    assert float(result.stdout.split()[0]) == pytest.approx(230, rel=1e-3)


def test_the_python_pages_example_passes(release_program, checkout):
    text = re.search(r"```python\n(.*?)```", (ROOT / "docs" / "python.md").read_text(), re.S)[1]
    (checkout / "test_it.py").write_text(text)
    command = "pmsim run --virtual-time -- python3 -m pytest -p pmsim.pytest_plugin test_it.py"
    result = shell(release_program, checkout, command, PYTHONPATH=str(ROOT / "python"))
    assert "2 passed" in result.stdout, result.stdout + result.stderr


def test_links_lead_to_files():
    links = [(page, target) for page in PAGES
             for target in re.findall(r"\]\(([^)#:]+)[)#]", page.read_text())]
    assert len(links) > 20
    assert [link for link in links if not (link[0].parent / link[1]).exists()] == []


@pytest.mark.parametrize("topic, page", [("keys", "scenarios"), ("steps", "scenarios"),
                                         ("faults", "faults")])
def test_every_name_of_the_language_is_in_the_manual(pmsim, topic, page):
    names = set(re.findall(r"^  ([a-z][\w-]*)", pmsim("help", topic).stdout, re.M))
    manual = (ROOT / "docs" / f"{page}.md").read_text()
    assert len(names) > 10
    assert {name for name in names if not re.search(rf"`{name}[` ]", manual)} == set()


def test_the_canopen_page_shows_lines_of_the_tested_example():
    shown = re.search(r"```python\n(.*?)```", (ROOT / "docs" / "canopen.md").read_text(), re.S)[1]
    example = (ROOT / "examples" / "first_reading.py").read_text()
    assert [line for line in shown.splitlines()
            if line.strip() not in example and not line.startswith(("EDS =", "SLCAN ="))] == []
