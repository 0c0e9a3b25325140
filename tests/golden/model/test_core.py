import numpy as np
import pytest
from hypothesis import assume, given
from hypothesis import strategies as st
from hypothesis.extra.numpy import array_shapes, arrays

from knnwave import Config
from knnwave.golden.configuration.config import PRESETS
from knnwave.golden.configuration.parts import DETECTORS
from knnwave.golden.configuration.settings import Settings, noise_bits
from knnwave.golden.model import windows
from knnwave.golden.model.core import filter_plane
from knnwave.golden.model.shrinkage import dct, wavelet, wavelet_plan
from knnwave.golden.patterns import stress_frames

samples = st.sampled_from([0, 255]) | st.integers(0, 255)
frames = arrays(np.uint8, array_shapes(min_dims=2, max_dims=2, max_side=14), elements=samples)
presets = st.sampled_from(PRESETS)


def run(frame, preset="video", **changes):
    config = Config.preset(preset, **({"sigma": 12} | changes))
    return filter_plane(config.build, Settings.from_config(config, 0, 0), frame)


@given(frames, presets, st.sampled_from(list(DETECTORS)))
def test_without_gaussian_noise_only_flagged_pixels_change(frame, preset, detector):
    stages = run(frame, preset, sigma=0, detector=detector)
    assert np.array_equal(stages.output[~stages.flags], frame[~stages.flags])


@given(frames, presets)
def test_both_bypasses_give_the_frame_back(frame, preset):
    assert np.array_equal(
        run(frame, preset, bypass_impulses=True, bypass_shrinkage=True).output, frame
    )


@given(st.integers(0, 255), presets, st.integers(0, 127))
def test_a_flat_frame_stays_flat(level, preset, sigma):
    frame = np.full((9, 11), level, np.uint8)
    output = run(frame, preset, sigma=sigma).output
    assert np.ptp(output) == 0
    # Nearer to black or white, a frame with this much noise would have been shifted by clipping.
    if min(level, 255 - level) >= 1.25 * sigma:
        assert output[0, 0] == level


@given(frames, presets)
def test_a_mosaic_is_four_frames(frame, preset):
    assume(preset != "camera")  # which lets the colours help each other
    # A line along the edge crosses the colours, so it is found in the whole mosaic. Break any.
    frame[[0, -1], 4::5] = frame[4::5, [0, -1]] = 128
    mosaic = run(frame, preset, layout="bayer").output
    for plane in windows.planes(2):
        if frame[plane].size:
            assert np.array_equal(mosaic[plane], run(frame[plane], preset).output)


@pytest.mark.parametrize("preset", PRESETS)
def test_strips_leave_no_seams(monkeypatch, preset):
    frame = np.random.default_rng(0).choice([0, 255, 90, 100, 120], (400, 21)).astype(np.uint8)
    whole = run(frame, preset, vouchers=9).output
    monkeypatch.setattr(windows, "_STRIP_PIXELS", 1)
    assert np.array_equal(run(frame, preset, vouchers=9).output, whole)


@pytest.mark.parametrize("layout", ["grey", "bayer"])
@pytest.mark.parametrize("window", [3, 5])
def test_no_impulse_vouches_for_itself_at_the_border(layout, window):
    for y, x in np.ndindex(8, 8):
        frame = np.full((8, 8), 100, np.uint8)
        frame[y, x] = 255
        assert (run(frame, layout=layout, window=window, vouchers=1).replaced == 100).all()


@pytest.mark.parametrize("layout", ["grey", "bayer"])
@pytest.mark.parametrize("shade", [0, 255])
@pytest.mark.parametrize("turns", range(4))
def test_a_line_along_an_edge_is_kept_and_the_impulses_on_and_beside_it_go(layout, shade, turns):
    frame = np.full((40, 40), 120, np.uint8)
    frame[0] = shade
    impulses = np.zeros(frame.shape, bool)
    impulses[0, 20] = impulses[1, 14] = impulses[-1, 20] = True
    frame[0, 20], frame[1, 14], frame[-1, 20] = 255 - shade, shade, shade
    flags = np.rot90(run(np.rot90(frame, turns), layout=layout, vouchers=5).flags, -turns)
    assert np.array_equal(flags[:, 8:-8], impulses[:, 8:-8])
    assert run(frame, layout=layout, vouchers=9).flags[0].all()


@pytest.mark.parametrize("bits", [8, 16])
@pytest.mark.parametrize(
    ("transform", "levels"), [("haar", 1), ("haar", 2), ("haar", 4), ("coif2", 2), ("dct", 2)]
)
def test_no_word_overflows_on_the_stress_frames(bits, transform, levels):
    build = Config.preset(bits=bits, transform=transform, levels=levels).build
    model = dct if transform == "dct" else wavelet
    lengths = dct.word_lengths(build) if transform == "dct" else wavelet_plan.word_lengths(build)
    needed = dict.fromkeys(lengths, 0)

    def probe(name, words):
        needed[name] = max(needed[name], max(int(words.max()), ~int(words.min())).bit_length() + 1)

    for frame in stress_frames(build, 24, 17, np.random.default_rng(0)).values():
        model.shrink(build, (2 ** noise_bits(build) - 1,) * levels, frame, probe)
    assert all(lengths[name] - 6 <= needed[name] <= lengths[name] for name in lengths), needed


def test_sixteen_bits_give_the_same_picture_as_eight():
    frame = np.random.default_rng(1).integers(60, 120, (40, 40)).astype(np.uint8)
    for preset in PRESETS:
        # The defect detector's floor is in levels, so it flags other pixels at another depth.
        config = Config.preset(preset, bits=16, sigma=12 * 257, bypass_impulses=True)
        settings = Settings.from_config(config, 0, 0)
        deep = filter_plane(config.build, settings, frame.astype(np.uint16) * 257).output
        assert np.abs(deep / 257 - run(frame, preset, bypass_impulses=True).output).mean() < 0.6
