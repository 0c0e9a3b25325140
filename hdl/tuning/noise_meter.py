"""The noise meter: plain statistics of a frame, and a learned network that turns them into σ."""

from collections.abc import Sequence

from amaranth.build import Platform
from amaranth.hdl import Module, Mux, ResetInserter, Signal, Value
from amaranth.lib import wiring
from amaranth.lib.wiring import In, Out

from knnwave.golden.configuration.config import Build
from knnwave.golden.model.tuning.details import KINDS, MIN_HEIGHT, MIN_WIDTH
from knnwave.golden.model.tuning.histogram import FEATURES, white_feature
from knnwave.golden.model.tuning.noise_meter import network_for
from knnwave.hdl.kit.by_hand import at_least, later, pulse
from knnwave.hdl.layouts import settings_layout
from knnwave.hdl.raster.chain import feed
from knnwave.hdl.raster.tape import Tape
from knnwave.hdl.tuning.details import GroupSums, group_events
from knnwave.hdl.tuning.histogram import COUNTING_CLOCKS, Histograms
from knnwave.hdl.tuning.network import Network
from knnwave.hdl.tuning.network_outputs import Outputs

_INPUTS = 1 + KINDS * FEATURES
"""On each plane's tape: the white level, and its features."""


class NoiseMeter(wiring.Component):
    """One network, for one plane or two. It gathers while a frame is `intact` and large enough.

    From that frame's end it is `working` for `work_clocks`. If the frame is still intact, a `scan`
    of `scan_clocks` then renews `noise`. After a reset, such a frame must not start while the meter
    `stalls`, which is for at most `start_clocks`. `groups` are the first plane's, in any frame that
    is wide enough.

    A plane's tape holds its unfinished blocks during the frame, and the network's words after it.
    """

    def __init__(self, build: Build, planes: Sequence[int]) -> None:
        self.config, weights = build, network_for(build)
        self.sums = [GroupSums(build, plane) for plane in planes]
        self.histograms = [Histograms(build) for _ in planes]
        self.network, self.outputs = Network(weights, _INPUTS), Outputs(build, len(weights[-1]))
        self.tapes = [
            Tape(len(x.word.as_value()), max(x.places, self.network.places)) for x in self.sums
        ]
        self._slowest = max(self.sums, key=lambda sums: sums.latency)
        gathered = self._slowest.latency + COUNTING_CLOCKS
        self.work_clocks = gathered + self.histograms[0].clocks + self.network.hidden_clocks + 2
        self.scan_clocks = self.network.output_clocks + self.outputs.latency
        self.start_clocks = self.histograms[0].wipe_clocks
        super().__init__(
            {"i": self.sums[0].signature.members["i"], "settings": In(settings_layout(build))}
            | dict.fromkeys(["intact", "scan", "restart"], In(1))
            | {"noise": self.outputs.signature.members["noise"], "groups": Out(group_events(build))}
            | dict.fromkeys(["known", "working", "stalls"], Out(1))
        )

    def elaborate(self, platform: Platform | None) -> Module:
        m, build, network, given = Module(), self.config, self.network, self.settings
        first = self.histograms[0]
        wide = later(m, "wide", at_least(given.width, MIN_WIDTH, build.max_width))
        tall = later(m, "tall", at_least(given.height, MIN_HEIGHT, build.max_height))
        wanted = pulse(m, "wanted", self.intact & wide & tall)
        # A frame that is given up leaves its counts behind, so the histograms are wiped.
        counted = Signal()
        spoilt = pulse(m, "spoilt", self.restart & counted)
        m.d.sync += counted.eq((counted | first.i.closed) & ~first.done & ~spoilt)
        starts = pulse(m, "starts", self._slowest.o.frame_ended & counted, COUNTING_CLOCKS)
        walking = Signal()
        m.d.sync += [
            walking.eq((walking | starts) & ~first.done & ~self.restart),
            network.run.eq((network.run | first.done) & ~self.restart),
            network.resume.eq(self.scan & self.intact & network.paused),
            self.working.eq(walking | network.run & ~network.paused),
            self.stalls.eq(wanted & first.wiping),
        ]
        white = self._white(m)
        for n, parts in enumerate(zip(self.sums, self.histograms, self.tapes, strict=True)):
            sums, histograms, tape = parts
            m.submodules[f"sums_{n}"] = ResetInserter(self.restart)(sums)
            m.submodules[f"histograms_{n}"] = ResetInserter(spoilt)(histograms)
            m.submodules[f"tape_{n}"] = ResetInserter(self.restart)(tape)
            feed(m, self.i, sums.i)
            # The other two are zero out of their turn.
            word = Mux(network.run, network.unit, 0) | Mux(starts, white, 0)
            m.d.comb += [
                sums.width.eq(given.width),
                sums.enabled.eq(wide),
                sums.read.eq(tape.read),
                histograms.i.eq(sums.o),
                histograms.i.closed.eq(sums.o.closed & wanted),
                histograms.start.eq(starts),
                tape.reading.eq(sums.reading),
                tape.writing.eq(sums.writing),
                tape.writing.steps.eq(
                    sums.writing.steps | starts | histograms.emits | network.emits
                ),
                tape.word.eq(word | histograms.feature | sums.word.as_value()),
            ]
        self._read_tapes(m)
        m.submodules.network = ResetInserter(self.restart)(network)
        m.submodules.outputs = outputs = self.outputs
        m.d.comb += [
            outputs.unit.eq(network.unit),
            outputs.valid.eq(network.outputs),
            self.noise.eq(outputs.noise),
            self.known.eq(outputs.known),
            self.groups.eq(self.sums[0].o),
        ]
        return m

    def _white(self, m: Module) -> Value:
        white = Signal(range(white_feature(self.config.full_scale) + 1), reset_less=True)
        m.d.sync += white.eq(0)
        for place, digit in enumerate(self.settings.high):
            with m.If(digit):
                m.d.sync += white.eq(white_feature(1 << place))
        return white

    def _read_tapes(self, m: Module) -> None:
        """The first layer goes on from the first plane's features to the second's."""
        network, (tape, *others) = self.network, self.tapes
        places = tape.order.first(network.places)
        m.d.comb += network.activation.eq(tape.read)
        with m.If(network.run):
            m.d.comb += [tape.reading.rewinds.eq(network.seeks), tape.reading.steps.eq(1)]
        m.d.comb += tape.start.eq(network.start(places))
        for other in others:
            second = Signal()
            m.d.sync += second.eq((second | (tape.place == places[_INPUTS - 1])) & ~network.seeks)
            with m.If(network.run):
                m.d.comb += [other.reading.rewinds.eq(~second), other.reading.steps.eq(1)]
                m.d.comb += other.start.eq(other.order.first(2)[1])
            with m.If(later(m, "reads_second", second, 2)):
                m.d.comb += network.activation.eq(other.read)
