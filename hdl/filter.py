"""The list of stages on whole, paced frames: all between the framer and the output FIFO."""

from collections.abc import Sequence
from typing import NamedTuple

from amaranth.build import Platform
from amaranth.hdl import Cat, DomainRenamer, Module, Mux, ResetInserter, Signal, Value
from amaranth.lib import stream, wiring
from amaranth.lib.data import View
from amaranth.lib.wiring import Component, In, Out

from knnwave.golden.configuration.config import Build
from knnwave.golden.model.stage import probes_of
from knnwave.hdl.kit.block import FRAMING, beats
from knnwave.hdl.kit.by_hand import since
from knnwave.hdl.kit.pipeline import Pipeline
from knnwave.hdl.kit.words import count
from knnwave.hdl.layouts import beat_samples, settings_layout, status_layout
from knnwave.hdl.raster.chain import Chain, feed
from knnwave.hdl.raster.position import in_frame
from knnwave.hdl.stage import hardware_of
from knnwave.hdl.tuning.flat_tuner import FlatTuner
from knnwave.hdl.tuning.profile_tuner import ProfileTuner
from knnwave.hdl.tuning.tuner import Tuner

RESTART_CLOCKS = 9
"""The longest that a restart may take to reach a block. `Core` ignores the output for longer."""


def tuner_for(build: Build) -> Tuner:
    if not build.self_tuning:
        return Tuner(build)
    return ProfileTuner(build) if build.noise_profile else FlatTuner(build)


def _each_sample(source: stream.Interface) -> list[View]:
    return [sample for pixel in source.payload.pixels for sample in pixel.channels]


def _pass_framing(m: Module, source: stream.Interface, sink: stream.Interface) -> None:
    m.d.comb += sink.valid.eq(source.valid)
    m.d.comb += [sink.payload[name].eq(source.payload[name]) for name in FRAMING]


class Tap(NamedTuple):
    """A block's output, which goes on into the flush lines after its `eof`."""

    stream: stream.Interface
    relay: int
    """The bit of `Filter.restarts` that clears it."""
    after: Sequence[Component]
    """The blocks that follow it."""


class Filter(wiring.Component):
    """Never stalls. A line is `build.beats(width)` beats; what a last beat holds beyond the width
    is ignored going in, and junk coming out.

    The source leaves `gap` idle beats after each line, and sends `flush_lines` lines after
    the beat with `eof`. `drain_clocks` after those, once the tuner is not `working`, it holds
    `scan` high for `scan_clocks`, and then pulses `restart`, with `publish` if the frame is
    `intact`. It sends nothing while the tuner `stalls`. `settings` stay still meanwhile.
    A `restart` in mid-frame gives that frame up: `o` is quiet within `RESTART_CLOCKS`, and
    `flagged` within 3. A frame may start 4 clocks after any restart. A reset brings one, which the
    scan may overlap; so the stages need no reset, and may be in a `stage_domain` that has none.

    `flagged` counts the impulses found on this clock.
    """

    def __init__(self, build: Build, stage_domain: str = "sync") -> None:
        self.build, self.tuner = build, tuner_for(build)
        self.taps: dict[str, Tap] = {}
        self.remembering: tuple[wiring.Component, Value] | None = None
        """The block that has `memory_ports`, and its restart."""
        self.stages = self._relay_restart(stage_domain)
        self.chain = chain = Chain(**self.stages)
        self.gap: int = max(chain.gap, self.tuner.gap)
        self.flush_lines: int = chain.flush_lines
        self.latency: int = chain.latency
        """Clocks in registers, not counting the beats and lines that windows wait for."""
        self.lag: int = chain.lag
        """Beats by which the end of a line comes out later than it went in."""
        self.drain_clocks = chain.latency + chain.lag * build.interval + self.tuner.latency
        self.scan_clocks: int = self.tuner.scan_clocks
        samples = beat_samples(build)
        super().__init__(
            {"i": In(beats({"samples": samples, "missing": build.pixels_per_clock} | FRAMING))}
            | {"o": Out(beats({"samples": samples} | FRAMING))}
            | {"settings": In(settings_layout(build))}
            | dict.fromkeys(["intact", "scan", "publish", "restart"], In(1))
            | dict.fromkeys(["working", "stalls"], Out(1))
            | {"flagged": Out(range(samples.length + 1))}
            | {"measured": Out(status_layout(build)["measured"].shape)}
        )

    def _relay_restart(self, domain: str) -> dict[str, Chain]:
        """One net cannot cross a large device in a clock, so the restart goes from block to block,
        ahead of any beat. Neighbours share a register where there are too many blocks."""
        stages = {name: stage for name, stage in hardware_of(self.build).items() if stage.blocks}
        places = [(name, block) for name, stage in stages.items() for block in stage.blocks]
        relays = min(len(places), RESTART_CLOCKS - 1)
        first = Signal(name="restarts", init=1)  # so a reset starts one too
        self.restarts = Cat(first, Signal(relays, name="relays", reset_less=True))
        relay = {place: 1 + n * relays // len(places) for n, place in enumerate(places)}
        chains = {}
        for name, stage in stages.items():
            blocks = {
                key: DomainRenamer(domain)(ResetInserter(self.restarts[relay[name, key]])(block))
                for key, block in stage.blocks.items()
            }
            chains[name] = Chain(**blocks)
            for tap, block in stage.taps.items():
                later = places[places.index((name, block)) + 1 :]
                after = [stages[x].blocks[key] for x, key in later]
                self.taps[tap] = Tap(blocks[block].o, relay[name, block], after)
            if at := stage.remembers:
                self.remembering = stage.blocks[at], self.restarts[relay[name, at]]
        return chains

    def overlap(self) -> tuple[int, int]:
        """The lines, and further clocks, for which the tuner can work while a frame drains."""
        after = min((self.taps[x].after for x in self.tuner.taps), key=len, default=[])
        clocks = sum(block.latency + block.lag * self.build.interval for block in after)
        return sum(getattr(x, "flush_lines", 0) for x in after), clocks + self.tuner.latency + 2

    def probed(self) -> dict[str, tuple[Tap, list[Value]]]:
        """For the simulators: each probe's tap, and its field of each sample."""
        return {
            name: (
                self.taps[tap],
                [sample[field] for sample in _each_sample(self.taps[tap].stream)],
            )
            for name, (tap, field, _) in probes_of(self.build).items()
        }

    def elaborate(self, platform: Platform | None) -> Module:
        m = Module()
        m.submodules.stages = chain = self.chain
        m.d.sync += self.restarts.eq(Cat(self.restart, self.restarts))
        _pass_framing(m, self.i, chain.i)
        for place, sample in enumerate(_each_sample(chain.i)):
            given = {"pixel": self.i.payload.samples[place]}
            given["missing"] = self.i.payload.missing[place // self.build.channels]
            m.d.comb += [sample[name].eq(given[name]) for name in sample.shape().members]
        _pass_framing(m, chain.o, self.o)
        m.d.comb += self.o.payload.samples.eq(Cat(x.pixel for x in _each_sample(chain.o)))
        flags = self.taps["found"]
        m.submodules.impulses = ResetInserter(self._until(flags))(self._count(flags.stream))
        self._attach_tuner(m)
        return m

    def _until(self, *taps: Tap) -> Value:
        """A restart that lasts until those taps have all dropped their beats."""
        return self.restarts[: max((tap.relay for tap in taps), default=0) + 1].any()

    def _count(self, found: stream.Interface) -> Module:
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

    def _attach_tuner(self, m: Module) -> None:
        m.submodules.tuner = tuner = self.tuner
        for name in tuner.taps:
            feed(m, self.taps[name].stream, getattr(tuner, name))
        m.d.sync += tuner.restart.eq(self._until(*(self.taps[name] for name in tuner.taps)))
        m.d.comb += [
            tuner.settings.eq(self.settings),
            tuner.intact.eq(self.intact),
            tuner.scan.eq(self.scan),
            tuner.publish.eq(self.publish),
            self.measured.eq(tuner.measured),
            self.working.eq(tuner.working),
        ]
        # Nothing is measured during the first line, which mostly outlasts the stall.
        m.d.comb += self.stalls.eq(
            tuner.stalls & since(m, "line_sent", self.i.valid & self.i.payload.eol)
        )
        for name in self.chain.setting_names:
            # A block may also ask for one of the given settings alone.
            source = tuner if name in tuner.signature.members else self.settings
            m.d.comb += getattr(self.chain, name).eq(getattr(source, name))
