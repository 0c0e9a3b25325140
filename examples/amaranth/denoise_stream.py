"""`Core` inside an Amaranth design, with constant settings, and a frame simulated through it.

python examples/amaranth/denoise_stream.py
"""

from typing import Any

import numpy as np
from amaranth.hdl import Module
from amaranth.lib import wiring
from amaranth.sim import Simulator

from knnwave import Config
from knnwave.hdl import Core

WIDTH, HEIGHT, SIGMA, PIXELS_PER_CLOCK = 16, 12, 8, 2


class Denoiser(wiring.Component):
    """Denoises frames of one size. `i` and `o` are `amaranth.lib.stream` interfaces."""

    def __init__(self, config: Config, width: int, height: int) -> None:
        self.core = Core(config.build)
        self.settings = Core.settings_for(config, width, height)
        super().__init__({name: self.core.signature.members[name] for name in ("i", "o")})

    def elaborate(self, platform: Any) -> Module:
        m = Module()
        m.submodules.core = self.core
        m.d.comb += self.core.settings.eq(self.settings)
        wiring.connect(m, wiring.flipped(self.i), self.core.i)
        wiring.connect(m, self.core.o, wiring.flipped(self.o))
        return m


def simulate(config: Config, frame: np.ndarray) -> np.ndarray:
    height, width = frame.shape
    design, pixels = Denoiser(config, width, height), []
    # A width that is no multiple of the rate would need each line's last beat filled up.
    beats = frame.astype(int).reshape(height, -1, config.build.pixels_per_clock)

    async def source(ctx: Any) -> None:
        ctx.set(design.i.valid, 1)
        for y, x in np.ndindex(beats.shape[:2]):
            marks = {"sof": x == y == 0, "eol": x == beats.shape[1] - 1}
            ctx.set(design.i.payload, {"samples": beats[y, x].tolist()} | marks)
            await ctx.tick().until(design.i.ready)
        ctx.set(design.i.valid, 0)

    async def sink(ctx: Any) -> None:
        ctx.set(design.o.ready, 1)
        while len(pixels) < frame.size:
            (beat,) = await ctx.tick().sample(design.o.payload).until(design.o.valid)
            pixels.extend(beat.samples)

    simulator = Simulator(design)
    simulator.add_clock(1e-8)
    simulator.add_testbench(source)
    simulator.add_testbench(sink)
    simulator.run()
    return np.reshape(pixels, frame.shape)


def main() -> None:
    rng = np.random.default_rng(0)
    clean = np.tile(np.linspace(80, 170, WIDTH), (HEIGHT, 1))
    noisy = np.rint(rng.normal(clean, SIGMA))
    hit = rng.random(clean.shape) < 0.1
    noisy[hit] = rng.choice([0, 255], hit.sum())

    config = Config.preset("video", max_width=WIDTH, self_tuning=False, sigma=SIGMA)
    config = config.changed(pixels_per_clock=PIXELS_PER_CLOCK)
    for name, frame in [("in", noisy), ("out", simulate(config, noisy))]:
        print(f"{name}: {10 * np.log10(255**2 / np.mean((frame - clean) ** 2)):.1f} dB")


if __name__ == "__main__":
    main()
