import numpy as np
import pytest
from amaranth.lib.data import StructLayout
from numpy.lib.stride_tricks import sliding_window_view

from knnwave import Config
from knnwave.golden.model.windows import planes
from knnwave.hdl.raster.window import square_window


@pytest.mark.parametrize("pixels_per_clock", [1, 2, 4, 8])
@pytest.mark.parametrize(
    ("layout", "side", "width"),
    [("grey", 3, 8), ("grey", 5, 13), ("bayer", 3, 11), ("yuv422", 3, 10), ("bayer", 9, 8)],
)
def test_every_place_holds_its_mirrored_pixel(run_frame, layout, side, width, pixels_per_clock):
    build = Config.preset(layout=layout, pixels_per_clock=pixels_per_clock, max_width=14).build
    frame = np.arange(8 * width * build.channels).reshape(8, width, -1)
    got = run_frame(
        square_window(build, StructLayout({"pixel": 8}), side),
        build,
        {"channels": {"pixel": frame}},
        lambda pixel: [[sample.pixel for sample in window] for window in pixel.window],
    )
    for channel in range(build.channels):
        for plane in planes(build.spacing(channel)):
            padded = np.pad(frame[..., channel][plane], side // 2, "reflect")
            wanted = sliding_window_view(padded, (side, side))
            np.testing.assert_array_equal(got[:, :, channel][plane].reshape(wanted.shape), wanted)


def test_lines_too_long_for_one_block_are_kept_as_well(run_frame):
    build = Config.preset(max_width=3000).build
    frame = np.random.default_rng(0).integers(256, size=(4, 9))
    window = square_window(build, StructLayout({"pixel": 8}), 3)
    got = run_frame(window, build, {"channels": {"pixel": frame}}, lambda p: p.window[0][0].pixel)
    np.testing.assert_array_equal(got, np.pad(frame, 1, "reflect")[:-2, :-2])
