"""Simulated ICP DAS power meters for Python tests. The step language is the API:

    with pmsim.Simulator(model="PM-2133-MTCP", current=25) as sim:
        master = Master(*sim.modbus_tcp)
        sim.step("fault main drop times 1")
        assert master.read_current() == pytest.approx(sim.get("i.a"))

`pmsim help steps` lists the steps, and `pmsim help keys` the keys.
"""
from pmsim.control import ExpectationFailed, SimulatorError, StepRefused
from pmsim.simulator import Simulator

__all__ = ["ExpectationFailed", "Simulator", "SimulatorError", "StepRefused"]
