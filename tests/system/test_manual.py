"""The manual page, the completion and docs/commands.md say what --help says."""
import re
import subprocess

import pytest

from simulator import PROGRAM, ROOT

COMMANDS = ["serve", "run", "ctl", "test", "gauntlet", "explore", "check", "measure",
            "decode", "compare", "eds"]
BUILDS_ON = {"run": "serve", "test": "run", "gauntlet": "test", "explore": "test"}
MANUAL_PAGE = ROOT / "sim" / "cli" / "pmsim.1.in"


def options_in_help(pmsim, command):
    return set(re.findall(r"^  (--[a-z-]+)", pmsim(command, "--help").stdout, re.M))


def section(text, heading, name):
    return re.search(rf"^{heading} {name}\n(.*?)^(\.S[HS]|##) ", text, re.M | re.S).group(1)


def complete(*words):
    script = """source "$0"; COMP_WORDS=("$@"); COMP_CWORD=$(($# - 1))
                _pmsim "$1" "${COMP_WORDS[-1]}" "${COMP_WORDS[-2]}"; echo "${COMPREPLY[@]}"
             """
    command = ["bash", "-c", script, ROOT / "sim" / "cli" / "pmsim.bash", PROGRAM, *words]
    return set(subprocess.run(command, capture_output=True, text=True, check=True).stdout.split())


@pytest.mark.parametrize("command", COMMANDS)
def test_every_option_is_everywhere(pmsim, command):
    options = options_in_help(pmsim, command)
    assert complete(command, "--") == options | {"--help"}
    assert re.search(rf"Examples?:\n(.*\n)*  .*pmsim {command}", pmsim(command, "--help").stdout)

    if command in BUILDS_ON:
        options -= options_in_help(pmsim, BUILDS_ON[command])
    page = section(MANUAL_PAGE.read_text().replace(r"\-", "-"), r"\.SS", command)
    assert set(re.findall(r"^\.TP\n\.BI? (--[a-z-]+)", page, re.M)) == options
    manual = (ROOT / "docs" / "commands.md").read_text()
    docs = section(manual, "##", command) + (section(manual, "##", "Trials") * (command == "test"))
    assert options <= set(re.findall(r"--[a-z-]+", docs))


def test_completion_knows_commands_steps_and_models():
    assert complete("") == {*COMMANDS, "help", "--help", "--version"}
    assert complete("ctl", "s") >= {"set", "send", "status"}
    assert complete("serve", "--model", "PM-3112") == {"PM-3112", "PM-3112-CPS", "PM-3112-MTCP"}
    assert "candump" in complete("run", "--", "cand")
    assert complete("run", "--", "candump", "--") == set()


def test_the_manual_page_renders_without_a_warning():
    result = subprocess.run(["groff", "-man", "-ww", "-Tutf8", MANUAL_PAGE], capture_output=True,
                            text=True, check=True)
    assert result.stderr == "" and "PMSIM(1)" in result.stdout


def test_the_example_of_the_control_protocol(pmsim):
    example = re.search(r"```python\n(.*?)```", (ROOT / "docs" / "commands.md").read_text(), re.S)
    kind, volts = pmsim("run", "--", "python3", "-c", example.group(1)).stdout.split()
    assert kind == "done" and float(volts) == pytest.approx(230, rel=1e-3)
