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

STATUS, BUSY, NOISE_KNOWN = 0x04, 1, 2


def noisy_frame(config: knnwave.Config, width: int, height: int, seed: int) -> np.ndarray:
    """A ramp with Gaussian noise, and salt and pepper."""
    build = config.build
    rng, white = np.random.default_rng(seed), 2**build.bits - 1
    shape = (height, width, build.channels)
    frame = np.linspace(0.3, 0.7, width)[:, None] + rng.normal(0, 0.04, shape)
    frame = np.where(rng.random(shape) < 0.02, rng.integers(2, size=shape), frame)
    pixels = np.rint(frame.clip(0, 1) * white).astype(int)
    return pixels[..., 0] if build.channels == 1 else pixels


def measured_size(config: knnwave.Config) -> tuple[int, int]:
    """A small frame in which the model finds the noise. A smaller one would pass a dead meter."""
    build = config.build
    sizes = [
        (min(22 + 8 * n, build.max_width), min(18 + 6 * n, build.max_height)) for n in range(32)
    ]
    if not build.self_tuning:
        return sizes[0]
    for size in sizes:
        model = knnwave.StreamModel(config)
        model.filter(noisy_frame(config, *size, seed=0))
        if model.register_reads()[STATUS] & NOISE_KNOWN:
            return size
    raise ValueError("this core's frames are too small to measure; raise --max-width or height")


@cocotb.test(timeout_time=20, timeout_unit="ms")
async def frames_and_status_equal_the_model(dut: Any) -> None:
    config = knnwave.load_config(os.environ["CORE_CONFIG"])
    model, (width, height) = knnwave.StreamModel(config), measured_size(config)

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
        if number:
            width, height = min(width, 22), min(height, 10)  # Icarus is slow
        frame = noisy_frame(config, width, height, seed=number)
        model.change(**settings)
        for address, word in model.register_writes(width, height).items():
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
