import numpy as np
import pytest
from numpy.lib.stride_tricks import sliding_window_view

from knnwave.golden.configuration.config import Build
from knnwave.golden.model.impulse.detection import Detection
from knnwave.golden.model.tuning.groups import find_groups
from knnwave.hdl.tuning.groups import Groups


@pytest.mark.parametrize(
    ("pixels", "width", "mhz"),
    [(1, 47, 75), (1, 42, 150), (2, 45, 150), (4, 43, 75), (8, 46, 150), (8, 48, 75)],
)
def test_groups_equal_the_model_at_any_rate_and_width(simulate, beats_of, pixels, width, mhz):
    build, rng = Build(pixels_per_clock=pixels, clock_mhz=mhz), np.random.default_rng(width)
    plane = rng.integers(256, size=(14, width))
    plane[5:8, 20:] = 77
    flags = rng.random(plane.shape) < 0.03
    samples = np.pad(plane | flags << 8, 1, "reflect")
    windows = sliding_window_view(samples, (3, 3)).reshape(*plane.shape, 9)
    groups, closed, seen = Groups(build), [], {"abandoned": 0, "line_ended": 0}

    async def bench(context):
        context.set(groups.width, width)
        await context.tick()
        for beat in beats_of(build, windows):
            context.set(groups.i.valid, beat is not None)
            if beat:
                fields = [[{"pixel": x & 255, "flag": x >> 8} for x in w] for w in beat[0][0]]
                context.set(groups.i.payload, {"window": fields} | beat[1])
            events = context.get(groups.o)
            closed.extend([(events.fine, events.wide, seen["line_ended"])] * events.closed)
            for name in seen:
                seen[name] += events[name]
            await context.tick()

    simulate(groups, bench)
    wanted = find_groups(build, 0, plane, Detection(flags, flags, flags))
    assert closed == list(zip(wanted.fine, wanted.wide, wanted.lines, strict=True))
    assert seen["abandoned"] == wanted.abandoned > 0 and len(closed) > 8
