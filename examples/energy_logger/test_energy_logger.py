"""The logger's tests. Each gets a fresh meter, and their day passes in seconds:

    pmsim run --virtual-time -- pytest

The default meter's three phases of 230 V and 10 A, at a power factor of 0.9, make 6.21 kW.
"""
import csv
import signal
import subprocess
import sys
import time

import pytest

import energy_logger

TOTAL = 4
QUARTER_KWH = 6.21 / 4


def start_logger():
    return subprocess.Popen([sys.executable, energy_logger.__file__], stdout=subprocess.PIPE,
                            text=True)


def stop(logger):
    """Returns the energies of its whole quarters of an hour. The first may have begun late."""
    logger.send_signal(signal.SIGTERM)
    rows = csv.DictReader(logger.communicate()[0].splitlines())
    assert logger.returncode == 0
    return [float(row["kwh"]) for row in rows if row["kind"] == "quarter"][1:]


def log_for(minutes):
    logger = start_logger()
    time.sleep(60 * minutes)
    return stop(logger)


@pytest.mark.pmsim(kwh_d=1234.5)
def test_a_lost_reply_is_asked_for_again(pmsim):
    pmsim.step("fault main drop on sdo times 1")
    meter = energy_logger.Meter(pmsim.can_bus(), node=1)
    assert meter.energy(TOTAL) == pytest.approx(1234.5, abs=0.01)
    pmsim.step("expect request main sdo read 3201:4 times 2")


def test_it_tries_three_times_at_most(pmsim):
    pmsim.step("watch request main sdo at most 3")
    pmsim.step("fault main drop on sdo")
    assert energy_logger.Meter(pmsim.can_bus(), node=1).energy(TOTAL) is None
    pmsim.step("expect request main sdo times 3")


def test_guarding_is_set_up_again_after_a_reboot(pmsim):
    logger = start_logger()
    pmsim.step("expect request main sdo write 100D within 1min")
    pmsim.step("power main cycle")
    pmsim.step("expect request main sdo write 100C = 30000 within 1min")
    stop(logger)


def test_it_guards_every_30_seconds(pmsim):
    logger = start_logger()
    pmsim.step("expect request main guard times 2 within 1min")
    pmsim.step("watch request main guard every 30s +- 1s for 10min")
    time.sleep(601)
    stop(logger)


def test_it_never_writes_the_ct_ratio(pmsim):
    pmsim.step("watch no request main sdo write 3209:2")
    assert len(log_for(minutes=31)) > 0


@pytest.mark.pmsim(kwh_d=9_999_900, current=60, ct_ratio=10)
def test_no_energy_is_lost_when_the_counter_wraps(pmsim):
    quarters = log_for(minutes=46)
    assert pmsim.get("kwh.d") < 1000
    # Near its end, the counter's float has steps of 1 kWh.
    assert quarters == pytest.approx([60 * QUARTER_KWH] * len(quarters), abs=1)
    assert len(quarters) >= 2


def test_a_day_of_quarters(pmsim):
    quarters = log_for(minutes=24 * 60 + 16)[:96]
    assert quarters == pytest.approx([QUARTER_KWH] * 96, abs=0.003)
