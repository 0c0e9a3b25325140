"""Closes the loop of a core with a noise profile: one frame's fit is the next one's setting."""

from amaranth.build import Platform
from amaranth.hdl import Cat, Module, Mux, ResetInserter, Signal, signed
from amaranth.lib.data import View

from knnwave.golden.configuration.config import Build
from knnwave.golden.model.impulse.detectors.defect import GROUP
from knnwave.golden.model.tuning.details import leading_channel
from knnwave.golden.model.tuning.profile_tuner import (
    CROWD_BITS,
    SPARSE,
    UNMEASURED_SHIFT,
    needs_profile,
)
from knnwave.hdl.impulse.detection import detected_fields
from knnwave.hdl.kit.pipeline import Pipeline
from knnwave.hdl.kit.words import add, count
from knnwave.hdl.raster.position import in_frame
from knnwave.hdl.shrinkage.planes import pixel_fields
from knnwave.hdl.tuning.profile_fit import ProfileFit
from knnwave.hdl.tuning.profile_tiles import TileStore
from knnwave.hdl.tuning.tuner import Tuner


class ProfileTuner(Tuner):
    """Watches what the detector `found`, and the `replaced` pixels, in the leading channel."""

    def __init__(self, build: Build) -> None:
        self.tiles, self.fit = TileStore(build), ProfileFit(build)
        self.latency, self.gap = max(self.latency, self.tiles.latency), self.tiles.gap
        self.scan_clocks, self._leader = self.fit.scan_clocks, leading_channel(build)
        taps = {"found": detected_fields(build), "replaced": pixel_fields(build, build.bits)}
        super().__init__(build, taps)

    def elaborate(self, platform: Platform | None) -> Module:
        m, tiles, fit, given = Module(), self.tiles, self.fit, self.settings
        measured, replaced = Signal.like(self.measured[0], name="measured"), self.replaced.payload
        self.pass_settings(m)
        crowded = Signal()
        m.submodules.tiles = ResetInserter(self.restart)(tiles)
        m.submodules.fit = ResetInserter(self.restart)(fit)
        if self.config.stride == 1:
            m.submodules.density = ResetInserter(self.restart)(self._density(crowded))
        leading = (pixel.channels[self._leader] for pixel in replaced.pixels)
        m.d.comb += [
            tiles.i.valid.eq(self.replaced.valid),
            tiles.i.payload.eq(Cat(*leading, replaced.eol, replaced.eof)),
            *(own.eq(measured) for own in self.measured),
            # Nothing ever writes that part of the register, so no reset clears it.
            *(own.noise.eq(0) for own in self.measured),
            *(sigma.eq(given.strength) for row in self.noise for sigma in row),
            tiles.settings.eq(given),
            tiles.scan.eq(self.scan),
            tiles.address.eq(fit.address),
            fit.scan.eq(self.scan),
            fit.count.eq(tiles.count),
            fit.tile.eq(tiles.tile),
            fit.last_gain.eq(measured.profile.gain),
        ]
        with m.If(self.publish & fit.valid):
            m.d.sync += [
                measured.profile.eq(fit.profile),
                measured.vouchers.eq(Mux(crowded, GROUP, SPARSE)),
                measured.noise_known.eq(1),
            ]
        self._put_in_force(m, measured)
        return m

    def _put_in_force(self, m: Module, measured: View) -> None:
        given, unmeasured = self.settings, Signal()
        chosen = {
            name: Mux(automatic & measured.noise_known, measured[name], given[name])
            for name, automatic in [
                ("profile", given.auto_noise),
                ("vouchers", given.auto_vouchers),
            ]
        }
        if needs_profile(self.config):
            known = measured.noise_known | given.profile.read.any() | given.profile.gain.any()
            m.d.sync += unmeasured.eq(given.auto_noise & ~known)
            chosen["thresholds"] = given.thresholds[0] | Mux(
                unmeasured, given.high >> UNMEASURED_SHIFT, 0
            )
            chosen["vouchers"] = Mux(unmeasured & given.auto_vouchers, SPARSE, chosen["vouchers"])
        for name, value in chosen.items():
            in_force = Signal(len(value), name=name)
            m.d.sync += in_force.eq(value)
            m.d.comb += [own[name].eq(in_force) for own in self.by_channel]

    def _density(self, crowded: Signal) -> Module:
        m, build, found = Module(), self.config, self.found
        pipe = Pipeline(m, found.valid)
        counts = found.valid & in_frame(pipe, pipe.port(found.payload.eof)).value
        inside = [counts & ~pixel.outside for pixel in found.payload.pixels]
        sure = [~pixel.peers[self._leader].any() for pixel in found.payload.pixels]
        pixels = count(pipe, [pipe.port(bit) for bit in inside])
        defects = count(pipe, [pipe.port(a & b) for a, b in zip(inside, sure, strict=True)])
        change = add(pipe, pixels, defects, CROWD_BITS, sign=-1)
        balance = Signal(
            signed((build.max_width * build.max_height << CROWD_BITS).bit_length() + 1)
        )
        pipe.on_beat(change.time, balance.eq(balance + change.value))
        m.d.comb += crowded.eq(balance[-1])
        return m
