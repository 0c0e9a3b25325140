"""A cocotb scoreboard for an exported core, with knnwave's public model as its reference.

    knnwave export --name denoiser --max-width 48 -o denoiser
    python check_core.py denoiser/denoiser.toml

Copy it anywhere. It needs knnwave, cocotb, cocotbext-axi and Icarus Verilog (or set SIM), and
takes any layout and rate, with the default AXI4-Stream and AXI4-Lite ports.
"""

import logging
import os
import sys
from itertools import cycle
from pathlib import Path
from typing import Any

import cocotb
import numpy as np
from cocotb.clock import Clock
from cocotb.triggers import ClockCycles
from cocotb_tools.check_results import get_results
from cocotb_tools.runner import get_runner
from cocotbext import axi

import knnwave

STATUS, BUSY = 0x04, 1
HEIGHT = 24


def noisy_frame(build: Any, width: int, seed: int) -> np.ndarray:
    """A ramp with Gaussian noise, and salt and pepper."""
    rng, white = np.random.default_rng(seed), 2**build.bits - 1
    shape = (min(HEIGHT, build.max_height), width, build.channels)
    frame = np.linspace(0.3, 0.7, width)[:, None] + rng.normal(0, 0.04, shape)
    frame = np.where(rng.random(shape) < 0.05, rng.integers(2, size=shape), frame)
    pixels = np.rint(frame.clip(0, 1) * white).astype(int)
    return pixels[..., 0] if build.channels == 1 else pixels


@cocotb.test(timeout_time=20, timeout_unit="ms")
async def frames_and_status_equal_the_model(dut: Any) -> None:
    config = knnwave.load_config(os.environ["CORE_CONFIG"])
    model, width = knnwave.StreamModel(config), min(config.build.max_width, 46)

    logging.getLogger(f"cocotb.{dut._name}").setLevel(logging.WARNING)
    dut.aresetn.value = 0
    Clock(dut.aclk, 10, "ns").start(start_high=False)
    await ClockCycles(dut.aclk, 2)
    given, taken = (axi.AxiStreamBus.from_prefix(dut, f"{side}_axis_video") for side in "sm")
    source = axi.AxiStreamSource(given, dut.aclk, byte_lanes=1)
    sink = axi.AxiStreamSink(taken, dut.aclk, byte_lanes=1)
    sink.set_pause_generator(cycle([0, 0, 0, 0, 1]))
    control = axi.AxiLiteMaster(axi.AxiLiteBus.from_prefix(dut, "s_axi_ctrl"), dut.aclk)
    await ClockCycles(dut.aclk, 1)
    dut.aresetn.value = 1

    # The second frame is filtered with what the core measured of the first.
    for number, settings in enumerate([{}, {}, {"strength": 0.5}]):
        frame = noisy_frame(config.build, width, seed=number)
        model.change(**settings)
        for address, word in model.register_writes(width, len(frame)).items():
            await control.write_dword(address, word)
        for y, line in enumerate(model.pack(frame)):
            await source.send(axi.AxiStreamFrame(line, tuser=[int(y == 0), 0]))

        lines = [(await sink.recv()).tdata for _ in frame]
        np.testing.assert_array_equal(model.unpack(lines, width), model.filter(frame))
        while await control.read_dword(STATUS) & BUSY:
            await ClockCycles(dut.aclk, 50)
        for address, word in model.register_reads().items():
            assert await control.read_dword(address) == word, f"register {address:#x}"


if __name__ == "__main__":
    if len(sys.argv) != 2 or not Path(sys.argv[1]).is_file():
        sys.exit(__doc__)
    toml = Path(sys.argv[1]).resolve()
    runner = get_runner(os.environ.get("SIM", "icarus"))
    verilog, top = toml.with_suffix(".v"), toml.stem
    runner.build(sources=[verilog], hdl_toplevel=top, timescale=("1ns", "1ns"), always=True)
    results = runner.test(Path(__file__).stem, top, extra_env={"CORE_CONFIG": str(toml)})
    tests, failures = get_results(results)
    sys.exit(failures or not tests)
