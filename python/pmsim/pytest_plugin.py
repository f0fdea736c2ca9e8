"""The fixture `pmsim`: a fresh Simulator for each test, set up by @pytest.mark.pmsim(...)."""
from __future__ import annotations

from collections.abc import Generator, Iterator
from typing import Any

import pytest

from pmsim import Simulator, SimulatorError

SIMULATOR = pytest.StashKey[Simulator]()


def pytest_configure(config: pytest.Config) -> None:
    config.addinivalue_line(
        "markers", "pmsim(scenario=None, **keys): the arguments of this test's Simulator")


@pytest.fixture
def pmsim(request: pytest.FixtureRequest, monkeypatch: pytest.MonkeyPatch) -> Iterator[Simulator]:
    """A fresh meter. Its addresses are in the environment too, as under `pmsim run`."""
    arguments: dict[str, Any] = {}
    for mark in reversed(list(request.node.iter_markers("pmsim"))):
        arguments.update(zip(["scenario"], mark.args), **mark.kwargs)
    simulator = Simulator(**arguments)
    request.node.stash[SIMULATOR] = simulator
    for name, value in simulator.environment.items():
        monkeypatch.setenv(name, value)
    yield simulator
    del request.node.stash[SIMULATOR]
    simulator.close()


@pytest.hookimpl(trylast=True)  # type: ignore[misc]
def pytest_runtest_call(item: pytest.Item) -> None:
    """This follows a test that has passed, so a broken watch fails the test, not its teardown."""
    __tracebackhide__ = True
    if SIMULATOR in item.stash:
        item.stash[SIMULATOR].finish()


@pytest.hookimpl(hookwrapper=True)  # type: ignore[misc]
def pytest_runtest_makereport(item: pytest.Item) -> Generator[None, Any, None]:
    report = (yield).get_result()
    if report.failed and SIMULATOR in item.stash:
        try:
            report.sections.append(("pmsim", item.stash[SIMULATOR].report()))
        except SimulatorError as error:
            report.sections.append(("pmsim", str(error)))
