"""Y = F(G(X)) on whole, paced frames: all that lies between the framer and the reservoir."""

from typing import Any

from amaranth.hdl import Cat, Module, Mux, ResetInserter, Signal
from amaranth.lib import wiring
from amaranth.lib.data import ArrayLayout
from amaranth.lib.wiring import In, Out

from knnwave.golden.configuration.config import Build
from knnwave.hdl.impulse.detection import detection
from knnwave.hdl.impulse.predictor import CausalPredictor
from knnwave.hdl.impulse.refill import refill
from knnwave.hdl.impulse.replacement import Replacement
from knnwave.hdl.kit.block import FRAMING, beats
from knnwave.hdl.kit.pipeline import Pipeline
from knnwave.hdl.kit.restart import Restart
from knnwave.hdl.kit.words import count
from knnwave.hdl.layouts import (
    beat_samples,
    flagged_sample,
    given_noise,
    settings_layout,
    status_layout,
)
from knnwave.hdl.raster.chain import Chain, feed
from knnwave.hdl.raster.position import in_frame
from knnwave.hdl.raster.window import Patches, centred_columns
from knnwave.hdl.shrinkage.frame import shrinkage
from knnwave.hdl.tuning.profile_tuner import ProfileTuner
from knnwave.hdl.tuning.reflagging import Reflagging
from knnwave.hdl.tuning.tuner import Tuner

_RELAYS = 9
"""Registers in the restart's way from the framer to the last stage."""


def tuner_for(build: Build) -> Tuner | ProfileTuner:
    return ProfileTuner(build) if build.noise_profile else Tuner(build)


def _reacts(build: Build) -> bool:
    return build.self_tuning and not build.noise_profile


def _stages(build: Build) -> dict[str, Any]:
    return {
        "detection": detection(build),
        **({"reflagging": Reflagging(build)} if _reacts(build) else {}),
        "estimator_window": centred_columns(build, flagged_sample(build), build.window // 2),
        "replacement": Replacement(build),
        "predictor": CausalPredictor(build),
        **{f"refill_{number + 1}": refill(build) for number in range(build.refills)},
        "shrinkage": shrinkage(build),
    }


def _each_sample(stream: Any) -> list[Any]:
    return [sample for pixel in stream.payload.pixels for sample in pixel.channels]


def _pass_framing(m: Module, source: Any, sink: Any) -> None:
    m.d.comb += sink.valid.eq(source.valid)
    m.d.comb += [sink.payload[name].eq(source.payload[name]) for name in FRAMING]


class Filter(wiring.Component):
    """Never stalls. A line is `build.beats(width)` beats; what a last beat holds beyond the width
    is ignored going in, and junk coming out.

    The source leaves `gap` idle beats after each line, and sends `flush_lines` junk lines after
    the beat with `eof`. `drain_clocks` after those, it holds `scan` high for `scan_clocks`, and
    then pulses `restart`, with `publish` if the frame was intact. `settings` stay still meanwhile.
    A `restart` in mid-frame gives that frame up: `flagged` is quiet within 3 clocks, and `o` within
    9. A frame may start 4 clocks after any restart. A reset brings one, which the scan may overlap.

    `flagged` counts the impulses found on this clock. `probes` are streams inside, for the
    simulators; they go on into the junk lines after their `eof`.
    """

    def __init__(self, build: Build) -> None:
        self.build, self.stages = build, _stages(build)
        self.chain = chain = self._relay_restart()
        self.tuner = tuner_for(build) if build.self_tuning else None
        self.gap: int = max(chain.gap, getattr(self.tuner, "gap", 0))
        self.flush_lines: int = chain.flush_lines
        self.latency: int = chain.latency
        """Clocks in registers, not counting the beats and lines that windows wait for."""
        self.lag: int = chain.lag
        """Beats by which the end of a line comes out later than it went in."""
        settling = max(Tuner.latency, self.tuner.latency if self.tuner else 0)
        self.drain_clocks = chain.latency + chain.lag * build.interval + settling
        self.scan_clocks: int = self.tuner.scan_clocks if self.tuner else 0
        samples = beat_samples(build)
        self.probes = {
            "flags": beats({"samples": ArrayLayout(1, samples.length)} | FRAMING).create(),
            "replaced": beats({"samples": samples} | FRAMING).create(),
        }
        super().__init__(
            {"i": In(beats({"samples": samples, "missing": build.pixels_per_clock} | FRAMING))}
            | {"o": Out(beats({"samples": samples} | FRAMING))}
            | {"settings": In(settings_layout(build))}
            | dict.fromkeys(["scan", "publish", "restart"], In(1))
            | {"flagged": Out(range(samples.length + 1))}
            | {"measured": Out(status_layout(build)["measured"].shape)}
        )

    def _relay_restart(self) -> Chain:
        """One net cannot cross a large device in a clock, so the restart goes from stage to stage,
        ahead of any beat. Shrinkage is the largest, and its parts share the relays that are left.
        """
        first = Signal(name="restarts", init=1)  # so a reset starts one too
        self._restarts = restarts = Cat(first, Signal(_RELAYS - 1, name="relays", reset_less=True))
        last = self.stages["shrinkage"]
        stateful = [name for name in self.stages if name not in ("reflagging", "shrinkage")]
        self._restart_of = dict(zip(stateful, restarts[1:], strict=False))
        self._before_shrinkage = restarts[: len(stateful) + 1]
        left, count = restarts[len(stateful) + 1 :], len(last.blocks)
        last.blocks = {
            name: Restart(left[n * min(len(left), count) // count])(part)
            for n, (name, part) in enumerate(last.blocks.items())
        }
        relayed = {n: Restart(bit)(self.stages[n]) for n, bit in self._restart_of.items()}
        return Chain(**self.stages | relayed)

    def elaborate(self, platform: Any) -> Module:
        m = Module()
        m.submodules.stages = chain = self.chain
        m.d.sync += self._restarts.eq(Cat(self.restart, self._restarts))
        found = self.stages.get("reflagging", self.stages["detection"]).o
        replaced = [*self.stages.values()][-2].o

        _pass_framing(m, self.i, chain.i)
        for place, sample in enumerate(_each_sample(chain.i)):
            m.d.comb += [
                sample.pixel.eq(self.i.payload.samples[place]),
                sample.missing.eq(self.i.payload.missing[place // self.build.channels]),
            ]
        for inner, field, outer in [
            (chain.o, "pixel", self.o),
            (found, "flag", self.probes["flags"]),
            (replaced, "pixel", self.probes["replaced"]),
        ]:
            _pass_framing(m, inner, outer)
            m.d.comb += outer.payload.samples.eq(Cat(x[field] for x in _each_sample(inner)))
        m.submodules.impulses = ResetInserter(self._restarts[:2].any())(self._count(found))

        m.d.comb += [chain.settings.eq(self.settings), chain.width.eq(self.settings.width)]
        m.d.comb += [used.eq(self.settings) for used in chain.by_channel]
        if self.build.layout == "yuv422":
            m.d.comb += chain.by_channel[1].high.eq(self.settings.chroma_high)
        if self.tuner:
            self._attach_tuner(m, self.tuner, replaced)
        if isinstance(self.tuner, ProfileTuner):
            self._follow_profile(m, self.tuner)
        elif self.tuner:
            self._follow_meter(m, self.tuner)
        elif not self.build.noise_profile:
            m.d.comb += chain.noise.eq(Cat(given_noise(m, self.build, self.settings)))
        return m

    def _count(self, found: Any) -> Module:
        m = Module()
        pipe = Pipeline(m, found.valid)
        counts = found.valid & in_frame(pipe, pipe.port(found.payload.eof)).value
        flags = [
            pipe.port(counts & ~pixel.outside & sample.flag)
            for pixel in found.payload.pixels
            for sample in pixel.channels
        ]
        total = count(pipe, [pipe.register(None, x) for x in flags] if len(flags) > 4 else flags)
        m.d.sync += self.flagged.eq(Mux(pipe.valid(total.time), total.value, 0))
        return m

    def _attach_tuner(self, m: Module, tuner: Tuner | ProfileTuner, replaced: Any) -> None:
        m.submodules.tuner = tuner
        feed(m, self.stages["detection"].o, tuner.found)
        _pass_framing(m, replaced, tuner.replaced)
        # It lasts until the stages that feed the tuner have all dropped their beats.
        m.d.sync += tuner.restart.eq(self._before_shrinkage.any())
        m.d.comb += [
            tuner.replaced.payload.pixels.eq(Cat(x.pixel for x in _each_sample(replaced))),
            tuner.settings.eq(self.settings),
            tuner.scan.eq(self.scan),
            tuner.publish.eq(self.publish),
            self.measured.eq(tuner.measured),
        ]

    def _follow_profile(self, m: Module, tuner: ProfileTuner) -> None:
        (used,) = self.chain.by_channel
        m.d.comb += [used.profile.eq(tuner.profile), used.vouchers.eq(tuner.vouchers)]

    def _follow_meter(self, m: Module, tuner: Tuner) -> None:
        patches = Patches(self.build, flagged_sample(self.build), self.build.window)
        m.submodules.meter_window = Restart(self._restart_of["replacement"])(patches)
        feed(m, self.stages["estimator_window"].o, patches.i)
        feed(m, patches.o, tuner.windows)
        m.d.comb += [
            self.stages["reflagging"].more_flags.eq(tuner.more_flags),
            self.chain.noise.eq(tuner.noise),
            self.chain.retune.eq(tuner.retune),
        ]
        for channel, used in enumerate(self.chain.by_channel):
            m.d.comb += [
                used.noise.eq(tuner.detector_noise[channel]),
                used.vouchers.eq(tuner.vouchers[channel]),
            ]
