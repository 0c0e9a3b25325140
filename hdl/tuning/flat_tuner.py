"""Closes the loop: one frame's measurements become the next frame's settings."""

from amaranth.build import Platform
from amaranth.hdl import Cat, Module, Mux, ResetInserter
from amaranth.lib.data import ArrayLayout, View
from amaranth.lib.wiring import Out

from knnwave.golden.configuration.config import Build
from knnwave.golden.model.tuning.details import leading_channel, planes
from knnwave.golden.model.tuning.noise_meter import output_places
from knnwave.hdl.impulse.detection import detected_fields
from knnwave.hdl.impulse.predictor import predicted_fields
from knnwave.hdl.kit.block import FRAMING
from knnwave.hdl.kit.by_hand import later, under
from knnwave.hdl.kit.words import reduce_tree
from knnwave.hdl.layouts import ALARM, given_noise
from knnwave.hdl.raster.chain import feed
from knnwave.hdl.tuning.density import DensityMeter
from knnwave.hdl.tuning.details import GAP
from knnwave.hdl.tuning.noise_meter import NoiseMeter
from knnwave.hdl.tuning.retune import Opening
from knnwave.hdl.tuning.tuner import Tuner
from knnwave.hdl.tuning.tuner_strength import Strength


class FlatTuner(Tuner):
    """Watches what the detector `found`, and the `mended` pixels. Channels that are filtered
    together share a noise meter. Each channel's detector takes one of the `alarms`."""

    gap = GAP

    def __init__(self, build: Build) -> None:
        together = [planes(build)] if build.joint_colour else [[plane] for plane in planes(build)]
        self.meters = [NoiseMeter(build, own) for own in together]
        self.scan_clocks = self.meters[0].scan_clocks
        self.start_clocks = self.meters[0].start_clocks
        self.work_clocks = max(meter.work_clocks for meter in self.meters)
        taps = {"found": detected_fields(build), "mended": predicted_fields(build)}
        super().__init__(build, taps, {"alarms": Out(ArrayLayout(ALARM, build.channels))})

    def elaborate(self, platform: Platform | None) -> Module:
        m, build = Module(), self.config
        self.pass_settings(m)
        self._set_vouchers(m)
        self._set_noise(m)
        usual = self.usual_noise
        opening = self._opening(m, usual[0 if build.joint_colour else leading_channel(build)])
        m.submodules.strength = strength = Strength(len(opening.noise), len(usual) * len(usual[0]))
        # The opening says nothing of chroma's extra level.
        raises = [opening.retune.pending & (n < build.levels) for n in range(build.noise_levels)]
        m.d.comb += [
            strength.sixteenths.eq(self.settings.strength),
            strength.noise.eq(usual),
            strength.raised.eq(opening.noise),
            strength.raises.eq(Cat(raises * build.channels)),
            self.noise.eq(strength.scaled),
        ]
        return m

    def _set_vouchers(self, m: Module) -> None:
        """Every channel goes by the densest."""
        meters = [DensityMeter(self.config) for _ in self.by_channel]
        most = reduce_tree(
            lambda a, b: later(m, "most", Mux(under(a, b), b, a)), (x.measured for x in meters)
        )
        for index, meter in enumerate(meters):
            m.submodules[f"density_{index}"] = meter
            for pixel, own in zip(self.found.payload.pixels, meter.i.payload.pixels, strict=True):
                m.d.comb += [
                    own.peers.eq(pixel.peers[index]),
                    own.extreme.eq(pixel.channels[index].extreme),
                ]
            m.d.comb += [
                meter.i.valid.eq(self.found.valid),
                *(meter.i.payload[name].eq(self.found.payload[name]) for name in FRAMING),
                *(
                    getattr(meter, x).eq(getattr(self, x))
                    for x in ("settings", "publish", "restart")
                ),
                meter.chosen.eq(most),
                self.by_channel[index].vouchers.eq(meter.vouchers),
                self.measured[index].vouchers.eq(meter.measured),
                self.alarms[index].eq(meter.alarm),
            ]

    def _set_noise(self, m: Module) -> None:
        build, given = self.config, self.settings
        for index, meter in enumerate(self.meters):
            m.submodules[f"meter_{index}"] = meter
            feed(m, self.mended, meter.i)
            for name in ("settings", "intact", "scan", "restart"):
                m.d.comb += getattr(meter, name).eq(getattr(self, name))
        m.d.comb += self.working.eq(Cat(meter.working for meter in self.meters).any())
        m.d.comb += self.stalls.eq(self.meters[0].stalls)
        outputs, known = [x for meter in self.meters for x in meter.noise], self.meters[0].known
        channels, joint = (
            [Cat(outputs[n] for n in row) for row in x] for x in output_places(build)
        )
        automatic, usual = later(m, "automatic", given.auto_noise & known), self.usual_noise
        for index, (own, measured) in enumerate(zip(self.by_channel, self.measured, strict=True)):
            in_force = Mux(automatic, channels[index], given.noise)
            m.d.comb += [measured.noise.eq(channels[index]), measured.noise_known.eq(known)]
            m.d.comb += own.noise.eq(later(m, "detector_noise", in_force))
            m.d.comb += measured.joint.eq(joint[index]) if joint else usual[index].eq(in_force)
        if joint:
            fixed = Cat(given_noise(m, build, given))
            m.d.comb += usual.eq(later(m, "joint", Mux(automatic, Cat(joint), fixed)))

    def _opening(self, m: Module, usual: View) -> Opening:
        build, opening = self.config, Opening(self.config)
        leader = self.meters[0 if build.joint_colour else leading_channel(build)]
        m.submodules.opening = ResetInserter(self.restart)(opening)
        m.d.comb += [
            opening.i.eq(leader.groups),
            opening.enabled.eq(self.settings.auto_noise & leader.known),
            opening.usual.eq(usual[build.levels - 1]),
            self.retune.eq(opening.retune),
        ]
        with m.If(self.publish):
            m.d.sync += opening.last.eq(Mux(opening.known, opening.noise, 0))
        return opening
