"""The front panel in headless Chromium: the fixtures `browser` and `open_panel`."""
import contextlib
import shutil

import pytest
from selenium import webdriver
from selenium.webdriver.chrome.service import Service
from selenium.webdriver.common.by import By
from selenium.webdriver.common.keys import Keys
from selenium.webdriver.support.select import Select

from simulator import FREE_PORT, Simulator, wait_until

# Its sandbox cannot start as root, or in most containers. It opens no page but our own.
CHROMIUM_FLAGS = [
    "--no-sandbox",
    "--headless", "--disable-gpu", "--disable-quic", "--no-first-run", "--disable-sync",
    "--disable-background-networking", "--disable-component-update", "--disable-dev-shm-usage",
    "--host-resolver-rules=MAP * ~NOTFOUND, EXCLUDE 127.0.0.1", "--window-size=1440,900"]


@pytest.fixture(scope="module")
def browser(tmp_path_factory):
    chromium, chromedriver = shutil.which("chromium"), shutil.which("chromedriver")
    if not chromium or not chromedriver:
        pytest.skip("chromium and chromedriver are not both on PATH")
    options = webdriver.ChromeOptions()
    options.binary_location = chromium
    for flag in [*CHROMIUM_FLAGS, f"--user-data-dir={tmp_path_factory.mktemp('chromium')}"]:
        options.add_argument(flag)
    options.set_capability("goog:loggingPrefs", {"browser": "SEVERE"})
    with webdriver.Chrome(service=Service(chromedriver), options=options) as driver:
        yield driver


class Page:
    def __init__(self, driver, simulator):
        self.driver = driver
        self.sim = simulator

    def find(self, selector):
        return self.driver.find_element(By.CSS_SELECTOR, selector)

    def texts(self, selector):
        """Of every match that is displayed, read in one go, since the page keeps changing."""
        return self.driver.execute_script(
            "return [...document.querySelectorAll(arguments[0])]"
            ".filter(e => e.checkVisibility()).map(e => e.innerText ?? e.textContent)", selector)

    def wait_for(self, selector, text):
        wait_until(lambda: any(text in found for found in self.texts(selector)),
                   f"'{text}' in {selector}")

    def wait_for_reading(self, name, value):
        wait_until(lambda: float(self.texts(f'[data-reading="{name}"]')[0].replace("–", "nan"))
                   == pytest.approx(value, rel=1e-3, abs=1e-3), f"{name} to be {value}")

    def type(self, selector, *keys):
        self.find(selector).send_keys(Keys.CONTROL, "a", Keys.NULL, *keys)

    def choose(self, selector, text):
        Select(self.find(selector)).select_by_visible_text(text)

    def download(self, button, folder):
        self.driver.execute_cdp_cmd("Browser.setDownloadBehavior",
                                    {"behavior": "allow", "downloadPath": str(folder)})
        self.find(button).click()
        saved = folder / "panel.ini"
        wait_until(lambda: saved.exists() and saved.stat().st_size, "the download")
        return saved

    def wait_for_step(self, text):
        self.wait_for("#log .done:last-child", text)

    def step(self, text):
        self.type("#step", text, Keys.ENTER)
        self.wait_for_step(text)


@pytest.fixture
def open_panel(browser):
    """Starts a simulator and opens its panel. A script error or a breach of the policy fails."""
    with contextlib.ExitStack() as stack:
        def start(*arguments, run=None):
            simulator = run or Simulator(*arguments, "--panel", FREE_PORT)
            page = Page(browser, stack.enter_context(simulator))
            browser.get(page.sim.endpoints["panel"])
            page.wait_for("#model", "PM-")
            return page
        yield start
        errors = [entry for entry in browser.get_log("browser") if entry["source"] != "network"]
        browser.get("about:blank")
        browser.execute_cdp_cmd("Emulation.clearDeviceMetricsOverride", {})
    assert errors == []
