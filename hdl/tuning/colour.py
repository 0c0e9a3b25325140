"""σ for luma and the chromas at each level, from the channels' meters and the chroma meter."""

from typing import Any

from amaranth.hdl import Cat, Module, Mux, ResetInserter, Signal
from amaranth.lib import wiring
from amaranth.lib.data import ArrayLayout
from amaranth.lib.wiring import In, Out

from knnwave.golden.configuration.config import Build
from knnwave.golden.configuration.settings import noise_bits
from knnwave.golden.model.tuning.colour import CAMERA_QUARTERS, measured_levels
from knnwave.golden.model.tuning.meter import leading_channel
from knnwave.hdl.layouts import noise_layout, noise_table_layout, settings_layout
from knnwave.hdl.tuning.chroma import ChromaMeter, sample_stream
from knnwave.hdl.tuning.state import later, load_saturated, since, under


class _Figures:
    """Arithmetic on figures that stand still once the scan has found them. None is negative."""

    def __init__(self, m: Module) -> None:
        self._m = m

    def sum(self, a: Any, b: Any) -> Any:
        return later(self._m, "sum", a + b)

    def mean(self, a: Any, b: Any) -> Any:
        return later(self._m, "mean", (a + b)[1:])

    def excess(self, a: Any, b: Any) -> Any:
        """By how much `a` exceeds `b`, if at all."""
        difference = a - b
        return later(self._m, "excess", Mux(difference[-1], 0, difference[: len(a)]))

    def choice(self, condition: Any, a: Any, b: Any) -> Any:
        return later(self._m, "choice", Mux(condition, a, b))

    def least(self, a: Any, b: Any) -> Any:
        return self.choice(later(self._m, "less", under(a, b)), a, b)[: min(len(a), len(b))]

    def most(self, a: Any, b: Any) -> Any:
        """Not registered."""
        return Mux(later(self._m, "less", under(a, b)), b, a)

    def quarters(self, a: Any, count: int) -> Any:
        first, *rest = (a.shift_left(n) for n in range(count.bit_length()) if count >> n & 1)
        for term in rest:
            first = self.sum(first, term)
        return first[2:]


class ColourTuner(wiring.Component):
    """Keeps `noise` from each frame that is published with its leading channel `valid`.

    `scales`, `alone` and `valid` are the channels' meters'. They must be ready `settling` clocks
    before the end of the scan.
    """

    settling = 24

    def __init__(self, build: Build, scales: Any) -> None:
        self.config, self.chroma = build, ChromaMeter(build)
        super().__init__(
            {"i": In(sample_stream(build)), "settings": In(settings_layout(build))}
            | dict.fromkeys(["scan", "publish", "restart"], In(1))
            | {"scales": In(ArrayLayout(scales, build.channels)), "valid": In(build.channels)}
            | {"alone": In(ArrayLayout(noise_layout(build), build.channels))}
            | {"noise": Out(noise_table_layout(build)), "known": Out(1)}
        )

    def elaborate(self, platform: Any) -> Module:
        m, build, chroma = Module(), self.config, self.chroma
        m.submodules.chroma = ResetInserter(self.restart)(chroma)
        wiring.connect(m, wiring.flipped(self.i), chroma.i)
        m.d.comb += chroma.width.eq(self.settings.width)
        # This meter lies far from the framer. `settling` has the clock to spare.
        m.d.sync += chroma.scan.eq(self.scan)

        f = _Figures(m)
        means = [f.mean(a, b) for a, b in zip(*chroma.details, strict=True)]
        if build.layout == "rgb":
            (fine, wide), chromas = self._mean_scales(f), [list(own) for own in chroma.details]
            floors = self._rgb_floors(f, fine, wide, means[0])
            blotches = f.excess(means[2], f.sum(wide, wide[3:]))
        else:
            (fine, wide), chromas, luma = self.scales[0], [means], self.alone[0]
            white = f.choice(self.valid[1], self.alone[1][0], 0)
            floors = [[luma[0], luma[-1], luma[-1]], [white] * 3]
            beneath = later(m, "beneath", f.most(wide, f.sum(means[1], Cat(0, means[1]))))
            blotches = f.excess(Cat(0, means[2]), beneath)
        gap = f.excess(wide, fine)
        camera = f.least(
            f.least(f.excess(wide, means[0]), f.sum(gap, Cat(0, gap))), Cat(0, blotches)
        )
        correlated = [[f.quarters(camera, n) for n in CAMERA_QUARTERS[build.layout]]]
        for first, second, third in chromas:
            beyond = f.sum(third, f.excess(third, second)[1:])
            correlated.append([f.mean(first, second), f.mean(second, third), beyond])

        keeps = self.publish & self.valid[leading_channel(build)]
        m.d.comb += self.known.eq(since(m, "known", keeps))
        for row, floor, coarse in zip(self.noise, floors, correlated, strict=True):
            kept = [Signal(noise_bits(build), name="kept") for _ in floor]
            for register, white, other in zip(kept, floor, coarse, strict=True):
                wins = later(m, "wins", chroma.enough & under(white, other))
                load_saturated(m, register, Mux(wins, other, white), keeps)
            m.d.comb += row.eq(Cat(kept[level] for level in measured_levels(build)))
        return m

    def _mean_scales(self, f: _Figures) -> list[Any]:
        """Of red, twice green, and blue. Green stands in for a channel that was not measured."""
        green = self.scales[1]
        return [
            f.mean(
                green[n],
                f.mean(*(Mux(self.valid[c], self.scales[c][n], green[n]) for c in (0, 2))),
            )
            for n in range(2)
        ]

    def _rgb_floors(self, f: _Figures, fine: Any, wide: Any, finest: Any) -> list[list[Any]]:
        """The white noise in luma and in each chroma."""
        chroma, alone = self.chroma, self.alone[1]
        white = f.most(f.excess(fine, f.excess(wide, fine)), finest)
        white = f.choice(chroma.enough, white, alone[0])
        limits = [f.sum(own[0], own[0][1:]) for own in chroma.details]
        unlimited = Mux(chroma.flat, 0, 2 ** len(limits[0]) - 1)
        chromas = [f.least(white, f.choice(chroma.enough, limit, unlimited)) for limit in limits]
        common = f.excess(white, f.mean(*chromas))
        luma = f.sum(white, f.excess(common, common[2:]))
        coarse = f.choice(
            chroma.flat & ~chroma.enough, f.excess(Cat(0, alone[-1]), alone[-1][2:]), luma
        )
        return [[luma, coarse, coarse], *([sigma] * 3 for sigma in chromas)]
