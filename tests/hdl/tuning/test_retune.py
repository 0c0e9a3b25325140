import numpy as np
import pytest

from knnwave.golden.configuration.config import Build
from knnwave.golden.model.tuning.groups import Groups
from knnwave.golden.model.tuning.retune import read_opening
from knnwave.hdl.layouts import RETUNE
from knnwave.hdl.raster.retuning import line_code
from knnwave.hdl.tuning.retune import Opening


@pytest.mark.parametrize(
    ("cells", "every", "usual", "last", "jumps"),
    [(16, 4, 90, 0, True), (9, 11, 0, 90, True), (21, 4, 200, 0, False), (16, 8, 0, 200, False)],
)
def test_the_opening_equals_the_model(simulate, cells, every, usual, last, jumps):
    build, lines = Build(), 24
    closing = np.arange(every - 1, cells * lines, every)
    sums = np.random.default_rng(0).integers(160, 320, len(closing))
    wanted = read_opening(build, Groups(sums, sums, closing // cells, 0), lines)
    opening = Opening(build)

    async def bench(context):
        for port, value in [(opening.enabled, 1), (opening.usual, usual), (opening.last, last)]:
            context.set(port, value)
        for cell in range(cells * lines):
            events = {"closed": cell % every == every - 1, "line_ended": cell % cells == cells - 1}
            fine = int(sums[min(cell // every, len(sums) - 1)])
            context.set(opening.i, events | {"cell_ended": 1, "fine": fine})
            await context.tick()
        assert context.get(opening.noise) == wanted.noise
        assert context.get(opening.retune.line) == line_code(RETUNE, wanted.retune_line(8 * cells))
        assert context.get(opening.retune.pending) == wanted.jumps_from(max(usual, last)) == jumps

    simulate(opening, bench)
