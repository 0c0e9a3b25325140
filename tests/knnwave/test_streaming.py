import numpy as np
import pytest

from knnwave import Config, InputError, StreamModel, mask_trace

SHAPES = {"grey": (), "bayer": (), "rgb": (3,), "yuv422": (2,)}
SMALL = Config.preset(max_width=64, max_height=64)


def noisy(layout, seed=0, sigma=10):
    return np.random.default_rng(seed).normal(120, sigma, (64, 64, *SHAPES[layout])).astype(int)


@pytest.mark.parametrize("layout", SHAPES)
def test_a_frame_tunes_the_next_unless_it_is_damaged_or_a_reset_follows(layout):
    model, frame = StreamModel(SMALL.changed(layout=layout)), noisy(layout)
    first = model.filter(frame, damaged=True)
    assert (first.shape, first.dtype) == (frame.shape, np.uint8)
    assert model.register_reads()[0x80] == 0
    assert np.array_equal(model.filter(frame), first)
    assert model.register_reads()[0x80] / 16 == pytest.approx(10, rel=0.25)
    assert model.filter(frame).std() < min(first.std(), frame.std() / 2)
    assert model.register_reads()[0x14] == 3
    model.change(bypass_shrinkage=True, bypass_impulses=True)
    assert np.array_equal(model.filter(frame), frame)
    assert model.register_writes(64, 48).items() >= {0x00: 0b1111, 0x20: 64, 0x24: 48}.items()
    model.reset()
    assert np.array_equal(model.filter(frame), first)


def test_words_are_packed_as_ug934_has_them():
    frame = np.zeros((8, 9, 3), int)
    frame[0, :2], frame[0, 8] = [[0x11, 0x22, 0x33], [0x44, 0x55, 0x66]], [1, 2, 3]
    model = StreamModel(SMALL.changed(layout="rgb", pixels_per_clock=2))
    assert model.pack(frame)[0] == [0x446655_113322, 0, 0, 0, 0x010302]


@pytest.mark.parametrize("layout", SHAPES)
def test_unpacking_undoes_packing(layout):
    model = StreamModel(SMALL.changed(layout=layout, pixels_per_clock=8, bits=12))
    frame = noisy(layout)[:9, :22] * 17
    assert np.array_equal(model.unpack(model.pack(frame), 22), frame)


@pytest.mark.parametrize(
    ("call", "cause"),
    [
        (lambda model: model.filter(noisy("grey") / 255), "whole numbers from 0 to 255"),
        (lambda model: model.filter(noisy("grey") * 4), "whole numbers from 0 to 255"),
        (lambda model: model.filter([[1, 2], [3]]), "rows of one length"),
        (lambda model: model.filter(noisy("rgb")), r"shape \(height, width\)"),
        (lambda model: model.filter(noisy("grey")[:7]), "drops a frame of 64 by 7"),
        (lambda model: model.filter(noisy("grey"), [True]), "missing has shape"),
        (lambda model: model.change(levels=1), "run-time setting"),
        (lambda model: model.change(sigma=200), "too large"),
        (lambda model: model.unpack([[0] * 9], 8), "must have 8 words"),
        (lambda model: StreamModel("video"), "a Config"),
        (lambda model: mask_trace([0, 4], 1, bits=2), "from 0 to 3"),
        (lambda model: mask_trace([0, 1], 2, clean=[True, False]), "give 1 to 1"),
    ],
)
def test_bad_input_is_named_and_changes_nothing(call, cause):
    model = StreamModel(SMALL)
    with pytest.raises(InputError, match=cause):
        call(model)
    assert model.register_writes(8, 8) == StreamModel(SMALL).register_writes(8, 8)
    assert not any(model.register_reads().values())


def test_the_trace_of_the_window_that_refutes_proposition_11():
    assert mask_trace([0, 2, 3], k=2, bits=2) == [
        ((True, False, False), False, (True, True, True)),
        ((True, True, False), True, (True, True, False)),
    ]
    assert mask_trace([9, 0, 5, 5], 1, clean=[1, 0, 1, 1])[-1].flags == (False, False, True, True)
