import numpy as np
import pytest

from knnwave.golden.configuration.config import Build
from knnwave.golden.model.tuning.details import FINE, Sums
from knnwave.golden.model.tuning.retune import read_opening
from knnwave.hdl.layouts import RETUNE
from knnwave.hdl.raster.retuning import line_code
from knnwave.hdl.tuning.retune import Opening


@pytest.mark.parametrize(
    ("groups", "usual", "last", "jumps"),
    [(4, 90, 0, True), (2, 0, 90, True), (9, 200, 0, False), (3, 0, 200, False)],
)
def test_the_opening_equals_the_model(simulate, groups, usual, last, jumps):
    build, lines, rng = Build(), 32, np.random.default_rng(0)
    sums = rng.integers(160, 320, (lines, groups)) * (rng.random((lines, groups)) < 0.8)
    fine = np.arange(1, lines, 2)
    wanted, opening = read_opening(build, Sums(fine, sums[fine])), Opening(build)

    async def bench(context):
        for port, value in [(opening.enabled, 1), (opening.usual, usual), (opening.last, last)]:
            context.set(port, value)
        for line, group in np.ndindex(sums.shape):
            events = {"kind": FINE + (line not in fine), "sum": int(sums[line, group])}
            for cell in range(4):
                ends = {"closed": cell == 3, "line_ended": (cell, group) == (3, groups - 1)}
                context.set(opening.i, events | ends | {"cell_ended": 1})
                await context.tick()
            context.set(opening.i, events)
            await context.tick().repeat(3)
        assert context.get(opening.noise) == wanted.noise
        line = wanted.retune_line(32 * groups)
        assert context.get(opening.retune.line) == line_code(RETUNE, line)
        assert context.get(opening.retune.pending) == wanted.jumps_from(max(usual, last)) == jumps

    simulate(opening, bench)
