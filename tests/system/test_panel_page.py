"""The front panel as a user meets it, in headless Chromium."""
import contextlib
import signal
import sys
import urllib.parse

import can
import pytest
from selenium.webdriver.common.by import By
from selenium.webdriver.common.keys import Keys
from selenium.webdriver.support.select import Select

import panel_browser
from panel_client import Run
from planted_bugs import BUGS, CANOPEN
from simulator import DEADLINE_S, Simulator, wait_until

browser, open_panel = panel_browser.browser, panel_browser.open_panel

READ_VOLTAGE = can.Message(arbitration_id=0x601, is_extended_id=False,
                           data=bytes.fromhex("4002320100000000"))

MASTER = """
import can, time
with can.Bus() as bus:
    def read():
        bus.send(can.Message(arbitration_id=0x601, is_extended_id=False,
                             data=bytes.fromhex("4002320100000000")))
        while (reply := bus.recv(60)).arbitration_id != 0x581:
            pass
        return reply.data
    deadline = time.monotonic() + 60
    while (data := read())[0] != 0x80 and time.monotonic() < deadline:
        time.sleep(0.02)
    print(data.hex())
"""


def read_voltage(bus):
    bus.send(READ_VOLTAGE)
    while (reply := bus.recv(DEADLINE_S)).arbitration_id != 0x581:
        pass
    return reply.data.hex()


def test_a_failure_found_by_hand_becomes_a_regression_test(open_panel, pmsim, tmp_path):
    page = open_panel()
    page.wait_for_reading("i.a", 10)
    page.type("#current", "25", Keys.ENTER)
    page.wait_for_step("set main current 25")
    page.wait_for_reading("i.a", 25)
    page.wait_for_reading("kw.d", 3 * 230 * 25 * 0.9 / 1000)

    with can.Bus(interface="slcan", channel=f"socket://{page.sim.endpoints['slcan']}",
                 sleep_after_open=0) as bus:
        assert read_voltage(bus).startswith("43023201")
        page.choose("#fault-kind", "abort")
        page.type("#fault-arguments", "06060000")
        page.choose("#fault-target", "sdo")
        page.type("#fault-which", "3202:1", Keys.ENTER)
        page.wait_for_step("fault main abort 06060000 on sdo 3202:1")
        assert read_voltage(bus) == "8002320100000606"
        page.wait_for("#traffic .faulted", "581#8002320100000606")
        page.wait_for("#active-faults", "fired 1")

        saved = page.download("#save", tmp_path)

        page.find("#active-faults button").click()
        page.wait_for_step("clear main abort")
        assert read_voltage(bus).startswith("43023201")

    checked = pmsim("check", saved)
    assert checked.returncode == 0, checked.stderr
    assert "set main current 25" in saved.read_text()
    replay = pmsim("run", saved, "--speed", "5", "--", sys.executable, "-c", MASTER)
    assert (replay.returncode, replay.stdout) == (0, "8002320100000606\n"), replay.stderr


def test_every_control_sends_its_step(open_panel):
    page = open_panel("--model", "PM-3114-CPS", "--node", "1-2", "--speed", "20")
    page.find('#supply [value="2"]').click()
    page.type("#voltage", "115", Keys.ENTER)
    page.wait_for_step("set meter1 voltage.2 115")
    page.wait_for_reading("v.c", 115)
    page.find('#load-controls [value="b"]').click()
    page.find("#reversed").click()
    page.wait_for_step("set meter1 reversed.b yes")
    page.wait_for_reading("kw.b", -2.07)
    for key, value in [("pf", "0.5 lead"), ("current_shape", "half-wave"),
                       ("current_harmonics", "3:20%, 5:10%@180")]:
        page.type(f"#{key}", value, Keys.TAB)
        page.wait_for_step(f"set meter1 {key}.b {value}")
        wait_until(lambda: page.find(f"#{key}").get_attribute("value") == value, f"{key} to follow")
    page.find("#current-slider").send_keys(Keys.HOME)
    page.wait_for_reading("i.b", 0)

    page.type("#emcy-code", "3100", Keys.ENTER)
    page.wait_for("#traffic", "081#0031")
    page.step("send 601#2F00620102000000")
    page.wait_for("#relays", "2 closed")
    page.find("#dip .group:first-child button:nth-child(3)").click()
    page.wait_for_step("set meter1 dip 0010000000")

    page.choose("#aim-at", "all meters")
    page.choose("#ramp", "5s")
    page.type("#frequency", "60", Keys.ENTER)
    page.wait_for_step("set all frequency 60 over 5s")
    page.find('#power [value="off"]').click()
    wait_until(lambda: page.texts("#meters .state") == ["off", "off"], "the power to go")
    page.find('#power [value="on"]').click()
    page.wait_for("#traffic", "705#00")


def test_a_bad_step_shows_its_error(open_panel):
    page = open_panel("--speed", "0")
    page.type("#step", "set main curent 5", Keys.ENTER)
    page.wait_for("#log .failed samp", "current")
    page.type("#voltage", "high", Keys.ENTER)
    page.wait_for("#log .failed:last-child samp", "high")
    assert page.find("#voltage").get_attribute("aria-invalid") == "true"
    page.find("#voltage").send_keys(Keys.ESCAPE)
    wait_until(lambda: page.find("#voltage").get_attribute("value") == "230", "the true value")


def test_markup_stays_text(open_panel, tmp_path):
    markup, name = "<img src=x onerror=alert(1)><b>&amp", "<b>Zähler</b>&lt"
    scenario = tmp_path / "markup.ini"
    scenario.write_text(f"[scenario]\ntitle = {markup}\n[meter {name}]\ndevice_name = {markup}\n",
                        encoding="utf-8")
    page = open_panel(scenario, "--speed", "0")
    assert page.texts("#title") == [markup] and markup in page.driver.title
    assert page.texts("#meters .name, #meter-name") == [name, name]
    page.find("#emcy-code").send_keys(Keys.ENTER)
    page.wait_for_step(f"emcy {name} 5000")
    page.wait_for("#traffic", name)
    page.find("#objects-tab").click()
    page.wait_for("#objects", markup)
    page.type("#step", f"power {markup.replace(' ', '/')} off", Keys.ENTER)
    page.wait_for("#log .failed samp", "<b>")
    assert page.driver.find_elements(By.CSS_SELECTOR, "b, img[src=x]") == []


def test_it_says_when_the_simulator_has_gone_and_reconnects(open_panel):
    page = open_panel("--node", "1-3")
    page.find('#meters [value="2"]').click()
    page.wait_for("#meter-name", "meter3")

    page.sim.process.send_signal(signal.SIGSTOP)
    try:
        page.wait_for("#banner", "The simulator has gone")
    finally:
        page.sim.process.send_signal(signal.SIGCONT)
    page.wait_for("#link", "Live")

    page.sim.stop()
    page.wait_for("#banner", "The simulator has gone")
    assert not page.find("#current").is_enabled()
    address = urllib.parse.urlsplit(page.sim.endpoints["panel"]).netloc
    with Simulator("--model", "PM-3112", "--set", "current=4", "--panel", address):
        page.wait_for("#model", "PM-3112")
        page.wait_for_reading("i.b", 4)
        assert page.texts("#banner") == [] and page.find("#current").is_enabled()


def test_127_meters_and_their_traffic_by_keyboard(open_panel):
    page = open_panel("--node", "1-127", "--speed", "0")
    assert len(page.texts("#meters label")) == 127
    page.find("#meters input").send_keys(Keys.UP, "/")
    page.wait_for("#meter-name", "meter127")
    page.driver.switch_to.active_element.send_keys("send 000#017F", Keys.ENTER)
    page.wait_for("#facts", "State\noperational")
    page.type("#roster-filter", "-pre")
    wait_until(lambda: page.texts("#meters .address") == ["#127"], "one operational meter")

    page.step("power all cycle")
    page.step("advance 5s")
    page.wait_for("#traffic", "77F#00")
    page.type("#traffic-filter", "740#")
    assert page.texts("#traffic-rows td:nth-child(2)") == ["meter64"]
    page.type("#traffic-filter", "emcy")
    page.find("#traffic-pause").send_keys(Keys.SPACE)
    page.step("emcy meter127 5000")
    page.wait_for("#counters", "CAN frames: 256")
    assert page.texts("#traffic-rows tr") == []
    page.find("#traffic-pause").send_keys(Keys.SPACE)
    page.wait_for("#traffic", "0FF#0050")

    page.step("send 000#017F")
    page.find("#traffic-tab").send_keys(Keys.LEFT)
    wait_until(lambda: page.texts("#tpdos .active .code") == ["1FFh", "2FFh", "3FFh", "4FFh"],
               "the four default TPDOs")


# Each interface with its entry for V of channel a; each base with its switches and channels.
INTERFACES = {"": "input 1100", "-MTCP": "input 1100", "-CPS": "3202:1", "-CAN": "1100"}
BASES = [(2133, 8, 4), (2134, 8, 4), (3112, 10, 2), (3114, 10, 4)]
PRODUCTS = [(f"PM-{base}{suffix}", where, switches, channels) for base, switches, channels in BASES
            for suffix, where in INTERFACES.items() if suffix != "-CAN" or base < 3000]


def test_all_14_products(open_panel, tmp_path):
    scenario = tmp_path / "all.ini"
    scenario.write_text("".join(
        f"[meter m{n}]\nmodel = {model}\nnode = {n}\nvoltage = {100 + n}\n"
        for n, (model, *_) in enumerate(PRODUCTS, 1)))
    page = open_panel(scenario, "--speed", "0")
    page.find("#objects-tab").click()
    assert len(PRODUCTS) == 14
    for index, (model, where, switches, channels) in enumerate(PRODUCTS):
        page.find(f'#meters [value="{index}"]').send_keys(Keys.SPACE)
        page.wait_for_reading("v.a", 101 + index)
        assert page.texts("#model") == [model]
        assert len(page.texts("#dip button")) == switches
        assert len(page.texts("#readings td")) == 9 * channels
        assert len(page.texts("#relays li")) == (2 if model.startswith("PM-3") else 0)
        assert bool(page.texts("#tpdos-tab")) == model.endswith("-CPS")
        assert {"Va", "V1"} & set(page.texts("#scope .tag")) & set(page.texts("#phasors .tag"))
        row = next(text for text in page.texts("#object-rows tr") if text.startswith(where))
        assert float(row.split("\t")[-1].split()[0]) == pytest.approx(101 + index, abs=0.05)


def test_the_scenario_outlasts_a_crash_of_the_master(open_panel, pmsim, tmp_path):
    bug = next(bug for bug in BUGS if bug.name == "canopen: a crash on NaN")
    page = open_panel(run=Run(tmp_path, *bug.arguments(tmp_path)))
    page.wait_for("#addresses", "Emulated CAN\ncan0")
    page.type("#step", "fault main force all nan", Keys.ENTER)
    page.wait_for("#banner", "The master ended with status 134")
    assert page.texts("#verdict") in (["Master crashed"], ["Failed"])
    saved = page.download("#save", tmp_path / "crashed")
    emulation = ["--emulate-can", "can0", "--"]
    wrong = pmsim("test", saved, *emulation, *CANOPEN.command(tmp_path, edits=bug.edits))
    assert wrong.returncode == 1 and "SIGABRT" in wrong.stdout, wrong.stdout
    right = pmsim("test", saved, *emulation, *CANOPEN.command(tmp_path))
    assert right.returncode == 0, right.stdout

    with Simulator("--panel", urllib.parse.urlsplit(page.sim.endpoints["panel"]).netloc):
        page.wait_for("#save-earlier", "Save the run before")
        assert page.download("#save-earlier", tmp_path / "before").read_text() == saved.read_text()
        wait_until(page.find("#save").is_enabled, "the new run's scenario")
        assert "nan" not in page.download("#save", tmp_path / "new").read_text()


def test_the_verdict_follows_the_timeline_and_the_watches(open_panel, tmp_path):
    scenario = tmp_path / "judged.ini"
    scenario.write_text("[meter <b>m]\n[timeline]\n0s = watch no emcy <b>m\n"
                        "0s = watch no request <b>m for 1s\n5s = expect <b>m v.a > 200\n")
    page = open_panel(scenario, "--speed", "0")
    page.wait_for("#verdict", "No verdict yet")
    page.find("#verdict").click()
    assert page.texts("#checks-timeline") == ["at line 5: expect <b>m v.a > 200"]
    assert page.texts("#watch-rows td:first-child") == ["running", "running"]
    page.step("advance 6s")
    page.wait_for("#checks-score", "Passing so far: 2 met, 0 failed")
    assert page.texts("#watch-rows td:first-child, #checks-timeline") == ["over", "running", "held"]

    page.sim.expected_status = 1
    page.step("emcy <b>m 5000")
    page.wait_for("#verdict", "Failed")
    page.wait_for("#checks-reason", "Line 3: ")
    page.wait_for("#watch-rows .broken", "watch no emcy <b>m")
    assert page.driver.find_elements(By.CSS_SELECTOR, "#checks b") == []


def test_addresses_connections_and_requests_that_nobody_heard(open_panel, tmp_path):
    scenario = tmp_path / "mixed.ini"
    scenario.write_text("[meter <i>own]\nmodel = PM-2133-MTCP\nlisten = 127.0.0.1:0\n"
                        "[meter rtu]\nmodel = PM-2133\nnode = 2\n[meter can]\n")
    page = open_panel(scenario, "--speed", "0")
    assert page.texts("#addresses dd") == [
        address for kind, address in page.sim.endpoints.items() if kind != "panel"]
    assert "Modbus TCP of <i>own" in page.texts("#addresses dt")

    with page.sim.connect("modbus-tcp.<i>own") as master:
        page.wait_for("#traffic .connection", "opens connection")
        page.step("fault <i>own hang")
        master.sendall(bytes.fromhex("000100000006010411000002"))
        page.wait_for("#traffic .fate", "unheard")
        page.step("clear <i>own")
        page.find("#tcp-close").click()
        page.wait_for("#traffic .connection", "ends connection")
        assert master.recv(1) == b""
    page.step("fault <i>own refuse")
    with contextlib.suppress(ConnectionError), page.sim.connect("modbus-tcp.<i>own"):
        page.wait_for("#traffic .fate", "refused")
    page.find("#traffic-own").click()
    page.type("#traffic-filter", "unheard")
    assert page.texts("#traffic-rows td:nth-child(3)") == ["000100000006010411000002"]


def test_the_adapter_and_the_help_know_every_state_of_the_link(open_panel, tmp_path):
    page = open_panel(run=Run(tmp_path, "--emulate-can", "can0", "--", "sleep", "600"))
    page.choose("#adapter-state", "passive")
    page.find("#adapter-form button").click()
    page.wait_for_step("link passive")
    page.wait_for("#traffic", "adapter")
    states = [option.text for option in Select(page.find("#adapter-state")).options[1:]]
    page.find("#help-open").click()
    forms = dict(form.partition(" ")[::2] for form in page.texts("#help dt"))
    assert {"close", "watch"} <= set(forms) and sorted(forms["link"].split("|")) == sorted(states)
