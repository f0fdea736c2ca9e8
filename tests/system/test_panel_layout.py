"""What is in view on the front panel, in windows of several sizes."""
import itertools

import pytest
from selenium.webdriver.common.keys import Keys

import panel_browser
from simulator import wait_until

browser, open_panel = panel_browser.browser, panel_browser.open_panel

DESKTOP, LAPTOP, TABLET, PHONE = (1440, 900), (1024, 700), (768, 1024), (360, 740)
# What a browser's own bars leave of a window of 1024 x 700.
LAPTOP_WINDOW = (1024, 560)

# Whether a click near each corner of each match would reach it.
IN_VIEW = """
const all = [...document.querySelectorAll(arguments[0])];
return all.length > 0 && all.every((element) => {
  const {left, right, top, bottom} = element.getBoundingClientRect();
  return [left + 3, right - 3].every((x) => [top + 3, bottom - 3].every((y) =>
    element.contains(document.elementFromPoint(x, y))));
});"""

# The box of the text itself, which may stick out of its cell.
TEXT_BOXES = """
return [...document.querySelectorAll(arguments[0])].map((element) => {
  const range = document.createRange();
  range.selectNodeContents(element);
  return range.getBoundingClientRect().toJSON();
});"""


def resize(page, size):
    page.driver.execute_cdp_cmd("Emulation.setDeviceMetricsOverride", {
        "width": size[0], "height": size[1], "deviceScaleFactor": 1, "mobile": False})


def in_view(page, selector):
    return page.driver.execute_script(IN_VIEW, selector)


def reveal(page, selector):
    page.driver.execute_script("arguments[0].scrollIntoView({block: 'nearest'})",
                               page.find(selector))


def test_a_control_and_its_readings_are_in_view_together(open_panel):
    page = open_panel("--speed", "0")
    for size in DESKTOP, LAPTOP, LAPTOP_WINDOW, TABLET, PHONE:
        resize(page, size)
        assert in_view(page, "#readings td, #voltage, #current, #step"), size
    for size in LAPTOP, LAPTOP_WINDOW:
        resize(page, size)
        reveal(page, "#fault-add")
        assert in_view(page, "#readings td, #fault-kind, #fault-add"), size
    resize(page, LAPTOP)
    page.find("#plots-tab").click()
    page.wait_for("#scope .tag", "Va")
    assert in_view(page, "#readings td, .plot")
    resize(page, DESKTOP)
    wait_until(lambda: in_view(page, ".plot, #traffic"), "the plots to leave their tab")


def test_the_step_bar_covers_no_traffic(open_panel):
    page = open_panel("--speed", "0")
    for step in ["fault main babble 123#00 every 1ms", "advance 100ms", "clear main", "status",
                 "emcy main 5000", "advance 1ms"]:
        page.step(step)
    page.wait_for("#traffic-rows tr:last-child", "081#0050")
    for size in DESKTOP, LAPTOP, LAPTOP_WINDOW, TABLET, PHONE:
        resize(page, size)
        if size in (TABLET, PHONE):
            reveal(page, "#tables")
        wait_until(lambda: in_view(page, "#traffic-rows tr:last-child, #step"), f"all in {size}")


def test_readings_never_run_together(open_panel):
    page = open_panel("--speed", "0", "--model", "PM-3114-CPS", "--set", "kwh=9999999.8",
                      "--set", "kvarh=1234.5678", "--set", "pf=-0.5 lag")
    page.step("fault main force kw.b -12345678")
    page.wait_for_reading("kw.b", -12345678)
    for size in DESKTOP, (1261, 700), LAPTOP, (701, 900), PHONE, (320, 640):
        resize(page, size)
        boxes = page.driver.execute_script(TEXT_BOXES, "#readings td")
        assert len(boxes) == 36
        assert all(0 <= box["left"] < box["right"] <= size[0] for box in boxes), size
        for one, other in itertools.combinations(boxes, 2):
            across = max(one["left"] - other["right"], other["left"] - one["right"])
            down = max(one["top"] - other["bottom"], other["top"] - one["bottom"])
            assert across >= 4 or down >= 0, (size, one, other)
        assert page.driver.execute_script("return document.documentElement.scrollWidth") <= size[0]


def test_127_meters_are_seen_at_a_glance(open_panel):
    page = open_panel("--node", "1-127", "--speed", "0")
    for step in "power meter90 off", "power meter127 off", "fault meter64 hang":
        page.step(step)
    wait_until(lambda: page.texts("#fleet-troubles li") == [
        "2 off\nmeter90, meter127", "1 faulted\nmeter64"], "the meters in trouble")
    looks = page.driver.execute_script(
        "return [...document.querySelectorAll('#fleet-tiles .tile')].map((tile) => "
        "`${getComputedStyle(tile).backgroundColor} ${getComputedStyle(tile).borderRadius}`)")
    assert len(looks) == 127 and len(set(looks)) == 3
    assert [node for node, look in enumerate(looks, 1) if look != looks[0]] == [64, 90, 127]
    for size in DESKTOP, LAPTOP_WINDOW, LAPTOP:
        resize(page, size)
        assert in_view(page, "#fleet-tiles .tile, #fleet-troubles li"), size

    page.find("#fleet-tiles :nth-child(90)").click()
    page.wait_for("#meter-name", "meter90")
    assert in_view(page, "#meters label:has(:checked)")
    page.type("#roster-filter", "faulted", Keys.ENTER)
    assert page.texts("#meters .name") == ["meter64"]


@pytest.mark.parametrize("model, has_note", [("PM-2133-CPS", True), ("PM-2134-CPS", False)])
def test_channel_d_is_called_what_it_is(open_panel, model, has_note):
    page = open_panel("--speed", "0", "--model", model, "--set", "current.a=40")
    page.wait_for_reading("i.d", (40 + 10 + 10) / 3 if has_note else 10)
    assert not any("total" in label for label in page.texts("#readings th"))
    assert ["V and A are means" in note for note in page.texts("#readings-note")] == (
        [True] * has_note)
