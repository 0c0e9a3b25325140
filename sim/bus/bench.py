"""The core between its source, sink and processor, with the model beside it."""

from dataclasses import dataclass, replace
from typing import Any

import numpy as np
from cocotb.clock import Clock
from cocotb.triggers import FallingEdge, RisingEdge, Timer

from knnwave.golden.configuration.config import MIN_SIZE, Config
from knnwave.golden.configuration.settings import Settings
from knnwave.golden.model.core import CoreModel
from knnwave.golden.model.windows import Array
from knnwave.golden.noise import corrupt
from knnwave.golden.patterns import sample_card
from knnwave.hdl.core import Core
from knnwave.hdl.interfaces.registers import register_map, register_writes, status_words
from knnwave.sim.bus.control import AxiControl, PinControl
from knnwave.sim.bus.memory import Memory
from knnwave.sim.bus.rules import PERIOD_NS, require_equal, require_quiet_in_reset, within
from knnwave.sim.bus.streams import Line, Streams, to_lines

# Users rely on these, so they are stated here and not taken from the register description.
CONTROL, STATUS, ERROR, IRQ_ENABLE, VERSION, WIDTH = 0x00, 0x04, 0x08, 0x0C, 0x10, 0x20
EOL_EARLY, EOL_LATE, SOF_EARLY, SOF_LATE, BAD_SIZE = (1 << bit for bit in range(5))
HEIGHT = 0x24
HOLD, ABORT = 1 << 4, 1 << 5
BUSY, STALLED = 1 << 0, 1 << 2

_IMPULSES = 0.06


@dataclass(frozen=True)
class Frame:
    settings: Settings
    pixels: Array
    missing: Array | None


class Bench:
    def __init__(self, dut: Any, config: Config, timing: Core, rng: np.random.Generator) -> None:
        self.dut, self.config, self.build = dut, config, config.build
        self.timing, self.rng = timing, rng
        self.registers = register_map(config)
        self.has_registers = self.build.control == "axi-lite"
        self.streams = Streams(dut, self.build, rng)
        self.control: Any = (
            AxiControl(dut) if self.has_registers else PinControl(dut, self.registers)
        )
        self.memory = Memory(dut, self.build, rng) if self.build.temporal else None
        self._patience = 0

    async def start(self) -> None:
        self.dut.aresetn.value = 1
        Clock(self.dut.aclk, PERIOD_NS, "ns", impl="gpi").start(start_high=False)
        await self.reset(2)

    async def clocks(self, count: int) -> None:
        await FallingEdge(self.dut.aclk)
        await Timer(count * PERIOD_NS + 1, "ns")
        await RisingEdge(self.dut.aclk)

    async def reset(self, clocks: int = 1) -> None:
        await FallingEdge(self.dut.aclk)
        self.dut.aresetn.value = 0
        self.control.reset()
        for _ in range(clocks):
            await FallingEdge(self.dut.aclk)
            require_quiet_in_reset(self.dut, self.has_registers)
        self.streams.source.clear()
        self.streams.sink.clear()
        self.dut.aresetn.value = 1
        await RisingEdge(self.dut.aclk)
        self.model, self.frames, self.impulses = CoreModel(self.build), 0, 0

    def frame(self, width: int = MIN_SIZE, height: int = MIN_SIZE, **changes: Any) -> Frame:
        """A noisy picture, cut to the build's limits, with random settings and then `changes`."""
        build, rng = self.build, self.rng
        width, height = min(width, build.max_width), min(height, build.max_height)
        sigma = rng.uniform(4, 14) * build.full_scale / 255
        pixels = corrupt(
            sample_card(build, width, height, rng),
            sigma=sigma,
            impulses=_IMPULSES,
            peak=build.full_scale,
            seed=int(rng.integers(2**31)),
        )
        missing = rng.random((height, width)) < _IMPULSES if build.detector == "mask" else None
        run = Config(build).changed(
            sigma=sigma * rng.uniform(0.5, 2, build.levels),
            delta=rng.integers(1, 17) / 16,
            vouchers=rng.integers(1, 10),
            margin=rng.integers(build.full_scale // 8),
        )
        settings = Settings.from_config(run, width, height)
        thresholds = tuple(round(t * rng.uniform(0.5, 1.5)) for t in settings.thresholds)
        chosen: dict[str, Any] = {"thresholds": thresholds} | {
            name: bool(rng.integers(2)) for name in ("auto_noise", "auto_vouchers")
        }
        return Frame(replace(settings, **(chosen | changes)), pixels, missing)

    def lines(self, frame: Frame) -> list[Line]:
        return to_lines(self.build, frame.pixels, frame.missing, self.build.full_scale)

    async def program(self, settings: Settings, hold: int = 0) -> None:
        if self.memory:
            self.memory.allow(settings)
        for address, word in register_writes(self.config, settings).items():
            await self.control.write(address, word | hold * (address == CONTROL))

    def send(self, lines: list[Line]) -> None:
        width = max(map(len, lines)) * self.build.pixels_per_clock
        clocks = self.timing.frame_clocks(width, len(lines))
        self._patience = max(self._patience, 4 * clocks)
        self.streams.send(lines)

    async def patiently(self, what: str, waiting: Any, frames: int = 1) -> Any:
        pauses = self.streams.idle + self.streams.stall + (self.memory.pause if self.memory else 0)
        pauses *= 2048
        return await within(frames * self._patience + pauses + 4096, what, waiting)

    async def begin(self, frame: Frame, lines: list[Line] | None = None) -> None:
        """Program a frame's settings, queue it, and return once its first pixel is accepted."""
        await self.program(frame.settings)
        self.send(lines or self.lines(frame))
        await self.patiently("a frame to be taken", self.streams.frame_start(self.streams.source))

    async def receive(self) -> Line:
        return await self.patiently("a line to come out", self.streams.receive())

    async def received(self) -> list[list[Line]]:
        """The frames that come out until the core is idle and empty."""
        await self.settle()
        sink = self.streams.sink
        while sink.bus.tvalid.value:
            await self.clocks(16)
        frames: list[list[Line]] = []
        for _ in range(sink.count()):
            for n, beat in enumerate(await self.receive()):
                if beat.tuser or not frames:
                    frames.append([[]])
                elif n == 0:
                    frames[-1].append([])
                frames[-1][-1].append(beat)
        return frames

    async def expect(self, frame: Frame, *, intact: bool = True) -> Array:
        """The next frame out is the model's. One that is not `intact` leaves no measurement."""
        return self.compare(frame, [await self.receive() for _ in frame.pixels], intact=intact)

    def compare(self, frame: Frame, lines: list[Line], *, intact: bool = True) -> Array:
        stages = self.model.process(frame.settings, frame.pixels, frame.missing, intact=intact)
        require_equal(f"the height of frame {self.frames}", len(lines), len(frame.pixels))
        for y, (line, wanted) in enumerate(
            zip(lines, to_lines(self.build, stages.output), strict=True)
        ):
            for x, pair in enumerate(zip(line, wanted, strict=False)):
                require_equal(f"frame {self.frames} beat {x} of line {y}", *pair)
        self.frames, self.impulses = self.frames + 1, int(stages.flags.sum())
        return stages.output

    async def play(self, *frames: Frame) -> None:
        """Frames back to back. Each one's settings are written while the last is in flight."""
        for frame in frames:
            await self.begin(frame)
        for frame in frames:
            await self.expect(frame)

    async def settle(self) -> None:
        """Wait until all that was sent has been taken, and the core says that it is idle."""

        async def poll() -> None:
            await self.streams.source.wait()
            await self.clocks(8)
            while await self.control.read(STATUS) & BUSY:
                await self.clocks(200)
            for address in (r.address for r in self.registers if r.name == "memory_active"):
                while await self.control.read(address):
                    await self.clocks(50)

        await self.patiently("the core to fall idle", poll())

    async def check_status(self, errors: int = 0) -> None:
        """The counters and measurements are the model's, and just `errors` are set. Clears them."""
        await self.settle()
        wanted = status_words(self.config, self.frames, self.impulses, self.model.measurements)
        names = {register.address: register.name for register in self.registers}
        for address, word in (wanted | {ERROR: errors}).items():
            require_equal(f"register {names[address]}", await self.control.read(address), word)
        sink = self.streams.sink
        surplus = not sink.empty() or sink.active or bool(sink.bus.tvalid.value)
        require_equal("whether more pixels came out than went in", surplus, False)
        if errors:
            await self.control.write(ERROR, errors)
            require_equal("the error register, once cleared,", await self.control.read(ERROR), 0)
