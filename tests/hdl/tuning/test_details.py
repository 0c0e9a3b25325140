import numpy as np
import pytest
from amaranth.hdl import Module

from knnwave.golden.configuration.config import Build
from knnwave.golden.model.tuning import details as model
from knnwave.hdl.raster.tape import Tape
from knnwave.hdl.tuning import details
from knnwave.hdl.tuning.details import GroupSums

CASES = [
    ("grey", 0, 1, 8, (25, 67)),
    ("grey", 0, 2, 16, (24, 63)),
    ("grey", 0, 4, 8, (27, 64)),
    ("grey", 0, 8, 8, (32, 95)),
    ("grey", 0, 4, 8, (24, 161)),
    ("bayer", 0, 1, 12, (50, 65)),
    ("bayer", 0, 8, 8, (70, 127)),
    ("yuv422", 1, 2, 10, (26, 64)),
    ("rgb", model.CHROMAS, 8, 8, (48, 64)),
]


def with_tape(sums):
    m = Module()
    m.submodules.sums = sums
    m.submodules.tape = tape = Tape(len(sums.word.as_value()), sums.places)
    m.d.comb += [tape.reading.eq(sums.reading), tape.writing.eq(sums.writing)]
    m.d.comb += [tape.word.eq(sums.word), sums.read.eq(tape.read)]
    return m


@pytest.mark.parametrize(("layout", "plane", "pixels", "bits", "size"), CASES)
def test_every_sum_equals_the_model(
    simulate, beats_of, monkeypatch, layout, plane, pixels, bits, size
):
    for side in (model, details):
        monkeypatch.setattr(side, "DENSE_WIDTH", 128)
    build = Build(layout=layout, pixels_per_clock=pixels, bits=bits, max_width=size[1] + 1)
    rng, shape = np.random.default_rng(0), (*size, build.channels)
    frame, flags = rng.integers(2**bits, size=shape), rng.random(shape) < 0.4
    # Blocks of each level's largest details.
    y, x = np.indices(shape)[:2]
    frame = np.where(x < 32, (x // 4 + y // 4 + y // 8) % 2 * build.full_scale, frame)
    sums, found = GroupSums(build, plane), [[] for _ in range(model.KINDS)]

    async def bench(context):
        context.set(sums.width, size[1])
        context.set(sums.enabled, 1)
        await context.tick().repeat(2)
        for beat in beats_of(build, frame, flags, np.roll(frame, build.stride, axis=0)):
            context.set(sums.i.valid, beat is not None)
            if beat:
                given = [
                    {
                        "channels": [{"pixel": a, "flag": b} for a, b in zip(*own, strict=True)],
                        "above": up,
                    }
                    for *own, up in zip(*beat[0], strict=True)
                ]
                context.set(sums.i.payload, {"pixels": given} | beat[1])
            if context.get(sums.o.closed):
                found[context.get(sums.o.kind)].append(context.get(sums.o.sum))
            await context.tick()

    simulate(with_tape(sums), bench)
    for kind, own in enumerate(found):
        assert (
            own == model.group_sums(build, plane, kind, frame, flags).sums.ravel().tolist() != []
        ), kind
