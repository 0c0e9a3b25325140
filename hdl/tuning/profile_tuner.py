"""Closes the loop of a core with a noise profile: one frame's fit is the next one's setting."""

from typing import Any

from amaranth.hdl import Module, Mux, ResetInserter, Signal, signed
from amaranth.lib import wiring
from amaranth.lib.wiring import In, Out

from knnwave.golden.configuration.config import Build
from knnwave.golden.model.impulse.detectors.defect import GROUP
from knnwave.golden.model.tuning.profile_tuner import CROWD_BITS, SPARSE
from knnwave.hdl.impulse.detection import detected_fields
from knnwave.hdl.kit.block import beats, framed
from knnwave.hdl.kit.pipeline import Pipeline
from knnwave.hdl.kit.words import add, count
from knnwave.hdl.layouts import VOUCHERS, measurement_layout, profile_layout, settings_layout
from knnwave.hdl.raster.chain import feed
from knnwave.hdl.raster.position import in_frame
from knnwave.hdl.tuning.profile_fit import ProfileFit
from knnwave.hdl.tuning.profile_tiles import TileStore


class ProfileTuner(wiring.Component):
    """Watches what the detector `found`, and the `replaced` pixels, whose lines need a `gap`.

    `latency` clocks after a frame, `scan` is high for `scan_clocks`, `publish` may pulse, and
    `restart` clears. `profile` and `vouchers` are those in force: measured, or else given.
    """

    def __init__(self, build: Build) -> None:
        self.config, self.tiles, self.fit = build, TileStore(build), ProfileFit(build)
        self.latency, self.gap = self.tiles.latency, self.tiles.gap
        self.scan_clocks = self.fit.scan_clocks
        super().__init__(
            {"found": In(beats(framed(build, detected_fields(build))))}
            | {"replaced": In(beats(framed(build, {"pixel": build.bits})))}
            | {"settings": In(settings_layout(build))}
            | dict.fromkeys(["scan", "publish", "restart"], In(1))
            | {"profile": Out(profile_layout(build)), "vouchers": Out(VOUCHERS)}
            | {"measured": Out(measurement_layout(build))}
        )

    def elaborate(self, platform: Any) -> Module:
        m, tiles, fit, given, measured = (
            Module(),
            self.tiles,
            self.fit,
            self.settings,
            self.measured,
        )
        crowded = Signal()
        m.submodules.tiles = ResetInserter(self.restart)(tiles)
        m.submodules.fit = ResetInserter(self.restart)(fit)
        if self.config.stride == 1:
            m.submodules.census = ResetInserter(self.restart)(self._census(crowded))
        feed(m, self.replaced, tiles.i)
        m.d.comb += [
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
        for name, automatic in [("profile", given.auto_noise), ("vouchers", given.auto_vouchers)]:
            chosen = Mux(automatic & measured.noise_known, measured[name], given[name])
            m.d.sync += getattr(self, name).eq(chosen)
        return m

    def _census(self, crowded: Any) -> Module:
        m, build, found = Module(), self.config, self.found
        pipe = Pipeline(m, found.valid)
        counts = found.valid & in_frame(pipe, pipe.port(found.payload.eof)).value
        inside = [counts & ~pixel.outside for pixel in found.payload.pixels]
        sure = [~pixel.peers[0].any() for pixel in found.payload.pixels]
        pixels = count(pipe, [pipe.port(bit) for bit in inside])
        defects = count(pipe, [pipe.port(a & b) for a, b in zip(inside, sure, strict=True)])
        change = add(pipe, pixels, defects, CROWD_BITS, sign=-1)
        balance = Signal(
            signed((build.max_width * build.max_height << CROWD_BITS).bit_length() + 1)
        )
        pipe.on_beat(change.time, balance.eq(balance + change.value))
        m.d.comb += crowded.eq(balance[-1])
        return m
