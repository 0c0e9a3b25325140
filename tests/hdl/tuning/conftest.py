import numpy as np
import pytest

from knnwave.hdl.tuning.details import GAP


@pytest.fixture(scope="session")
def beats_of():
    def each(build, *planes, flush_lines=1):
        """For each clock: None when idle, or the beat's pixels of each plane, `eol` and `eof`.

        Places past the width, and flush lines, repeat the frame's opposite side.
        """
        rng, size = np.random.default_rng(0), build.pixels_per_clock
        height, width = planes[0].shape[:2]
        for y in range(height + flush_lines):
            for x in range(0, width, size):
                pixels = [plane[y % height, (x + np.arange(size)) % width] for plane in planes]
                eol = x + size >= width
                yield [p.tolist() for p in pixels], {"eol": eol, "eof": eol and y == height - 1}
                yield from [None] * (GAP * eol + (rng.random() < 0.1))
        yield from [None] * 24

    return each
