"""Y = F(G(X)) for one sample of each pixel."""

from typing import Any

from amaranth.hdl import Cat, Module, Mux, ResetInserter, Signal
from amaranth.lib import wiring
from amaranth.lib.wiring import In, Out

from knnwave.golden.configuration.config import Build
from knnwave.golden.configuration.parts import TRANSFORMS
from knnwave.hdl.impulse.detection import Detection, raw_sample
from knnwave.hdl.impulse.refill import refill
from knnwave.hdl.impulse.replacement import CausalPredictor, Replacement
from knnwave.hdl.kit.pipeline import Pipeline
from knnwave.hdl.layouts import flagged_sample, measurement_layout
from knnwave.hdl.raster.chain import Chain, feed
from knnwave.hdl.raster.position import in_frame
from knnwave.hdl.raster.window import square_window
from knnwave.hdl.tuning.tuner import Tuner


class Lane(wiring.Component):
    """The filter and its tuner. The framer drives it; `restart` clears it between frames.

    `flagged` pulses once for each impulse found.
    """

    def __init__(self, build: Build) -> None:
        self.detection = Detection(build)
        finishing = {"predictor": CausalPredictor(build)} | {
            f"refill_{number + 1}": refill(build) for number in range(build.refills)
        }
        self.window = square_window(build, flagged_sample(build), build.window)
        stages = {
            "detector_window": square_window(build, raw_sample(build), 3),
            "detection": self.detection,
            "estimator_window": self.window,
            "replacement": Replacement(build),
            **finishing,
            "shrinkage": TRANSFORMS[build.transform].load("knnwave.hdl").shrinkage(build),
        }
        # The restart is relayed from stage to stage, because one net cannot cross a large device
        # in a clock. It stays well ahead of the next frame's first pixel.
        self._restarts = Signal(len(stages), name="restarts", reset_less=True)
        self.filter = Chain(
            **{
                name: ResetInserter(restart)(stage)
                for (name, stage), restart in zip(stages.items(), self._restarts, strict=True)
            }
        )
        self.replaced = [*finishing.values()][-1].o
        self.side = build.window
        self.tuner = Tuner(build) if build.self_tuning else None
        self.scan_clocks = self.tuner.meter.scan_clocks if self.tuner else 0
        super().__init__(
            {name: self.filter.signature.members[name] for name in ("i", "o", "settings")}
            | dict.fromkeys(["scan", "publish", "restart"], In(1))
            | {"flagged": Out(1), "measured": Out(measurement_layout(build))}
        )

    def elaborate(self, platform: Any) -> Module:
        m = Module()
        m.submodules.filter = self.filter
        m.d.sync += self._restarts.eq(Cat(self.restart, self._restarts))
        feed(m, self.i, self.filter.i)
        feed(m, self.filter.o, self.o)
        m.d.comb += self.filter.settings.eq(self.settings)

        counter = Module()
        m.submodules.impulses = ResetInserter(self.restart)(counter)
        found = self.detection.o
        pipe = Pipeline(counter, found.valid)
        counts = found.valid & in_frame(pipe, pipe.port(found.payload.eof)).value
        counter.d.sync += self.flagged.eq(counts & found.payload.sample.flag)

        if self.tuner:
            self._attach(m, self.tuner)
            self._apply_measurements(m)
        return m

    def _apply_measurements(self, m: Module) -> None:
        given, measured, used = self.settings, self.measured, self.filter.settings
        noise = Signal.like(given.noise, name="noise", reset_less=True)
        vouchers = Signal.like(given.vouchers, name="vouchers", reset_less=True)
        uses_census = given.auto_vouchers & measured.vouchers.any()
        m.d.sync += [
            noise.eq(Mux(given.auto_noise & measured.noise_known, measured.noise, given.noise)),
            vouchers.eq(Mux(uses_census, measured.vouchers, given.vouchers)),
        ]
        m.d.comb += [used.noise.eq(noise), used.vouchers.eq(vouchers)]

    def _attach(self, m: Module, tuner: Tuner) -> None:
        m.submodules.tuner = tuner
        found, census = self.detection.o, tuner.census.i
        windows, meter = self.window.o, tuner.meter.i
        corner = (self.side // 2 - 1) * (self.side + 1)
        middle = [corner + y * self.side + x for y in range(3) for x in range(3)]
        m.d.comb += [
            tuner.scan.eq(self.scan),
            tuner.publish.eq(self.publish),
            tuner.restart.eq(self.restart),
            self.measured.eq(tuner.measured),
            census.valid.eq(found.valid),
            census.payload.company.eq(found.payload.company),
            census.payload.extreme.eq(found.payload.sample.extreme),
            census.payload.eof.eq(found.payload.eof),
            meter.valid.eq(windows.valid),
            meter.payload.window.eq(Cat(windows.payload.window[place] for place in middle)),
            meter.payload.eof.eq(windows.payload.eof),
        ]
