"""The module that cocotb loads inside the simulator: one test for each chosen scenario."""

import logging
import os
import warnings
from typing import Any

import cocotb
import numpy as np
from amaranth.hdl import UnusedElaboratable

from knnwave.golden.configuration.config_file import load_config
from knnwave.hdl.core import Core
from knnwave.sim.bus.bench import Bench
from knnwave.sim.bus.scenarios import scenarios

warnings.simplefilter("ignore", DeprecationWarning)  # cocotbext-axi still serves cocotb 1
warnings.simplefilter("ignore", UnusedElaboratable)  # `_TIMING` is built only for its figures

_CONFIG = load_config("config.toml")
_TIMING = Core(_CONFIG.build)


def _make_test(name: str) -> Any:
    async def test(dut: Any) -> None:
        logging.getLogger(f"cocotb.{dut._name}").setLevel(logging.WARNING)
        # Each scenario has dice of its own, so it replays alone as it ran among the rest.
        rng = np.random.default_rng([int(os.environ["KNNWAVE_BUS_SEED"]), *name.encode()])
        bench = Bench(dut, _CONFIG, _TIMING, rng)
        await bench.start()
        await scenarios(_CONFIG.build)[name](bench)
        await bench.check_status()

    return cocotb.test(name=name)(test)


globals().update(
    {name: _make_test(name) for name in os.environ["KNNWAVE_BUS_SCENARIOS"].split(",")}
)
