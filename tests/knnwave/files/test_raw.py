"""Packed and padded raw frames, and the layouts that are offered for a file that does not fit."""

import re

import numpy as np
import pytest
import skimage.data

from knnwave.cli.file_options import raw_layout
from knnwave.files import Picture, RawLayout, convert_files, read_picture, write_picture
from knnwave.golden import sensor
from knnwave.support.errors import InputError


def packed_line(line, bits):
    """Written out from the standard's figures, pixel by pixel."""
    line, stored = [int(pixel) for pixel in line], []
    if bits == 12:
        for a, b in zip(*[iter([*line, 0])] * 2, strict=False):
            stored += [a >> 4, b >> 4, (b & 15) << 4 | a & 15]
    else:
        for a, b, c, d in zip(*[iter([*line, 0, 0, 0])] * 4, strict=False):
            stored += [a >> 2, b >> 2, c >> 2, d >> 2]
            stored += [(d & 3) << 6 | (c & 3) << 4 | (b & 3) << 2 | a & 3]
    return bytes(stored)


def stored(frames, packing, bits, padding):
    lines = frames.reshape(-1, frames.shape[-1])
    as_bytes = packed_line if packing else lambda line, _: line.astype("<u2").tobytes()
    return b"".join(as_bytes(line, bits) + padding for line in lines)


@pytest.mark.parametrize("padding", [b"", b"\xee" * 7])
@pytest.mark.parametrize("width", [8, 9, 10, 11])
@pytest.mark.parametrize(("packing", "bits"), [("mipi10", 10), ("mipi12", 12), (None, 10)])
def test_frames_are_read_and_written_with_their_padding(tmp_path, packing, bits, width, padding):
    frames = np.random.default_rng(0).integers(2**bits, size=(2, 5, width))
    content = stored(frames, packing, bits, padding)
    (tmp_path / "a.raw").write_bytes(content)
    stride = len(content) // 10 if padding else None
    layout = raw_layout(f"{width}x5", None if packing else bits, packing=packing, stride=stride)
    picture = read_picture(tmp_path / "a.raw", layout)
    assert np.array_equal(picture.frames, frames) and picture.peak == 2**bits - 1
    convert_files([tmp_path / "a.raw"], tmp_path / "b.raw", lambda f, _: f ^ 5, raw=layout)
    assert (tmp_path / "b.raw").read_bytes() == stored(frames ^ 5, packing, bits, padding)


def test_a_picture_is_packed_if_it_fits(tmp_path):
    frame, told = (
        np.arange(24).reshape(3, 8) * 44,
        raw_layout(packing="MIPI10", stride=16, writes=True),
    )
    write_picture(tmp_path / "a.tif", Picture((frame,), 65535))
    convert_files([tmp_path / "a.tif"], tmp_path / "a.raw", lambda f, _: f, raw=told)
    assert (tmp_path / "a.raw").read_bytes() == stored(frame, "mipi10", 10, bytes(6))
    write_picture(tmp_path / "b.tif", Picture((frame * 2,), 65535))
    for source, target, words in [("b.tif", "b.raw", "0 to 1023"), ("a.tif", "c.tif", "raw files")]:
        with pytest.raises(InputError, match=words):
            convert_files([tmp_path / source], tmp_path / target, lambda f, _: f, raw=told)


@pytest.mark.parametrize(
    ("options", "words"),
    [
        ({"packing": "mipi14"}, "mipi10, mipi12"),
        ({"packing": "mipi10", "bits": 12}, "leave out --raw-bits"),
        ({"packing": "mipi12", "big_endian": True}, "one byte order"),
        ({"packing": "mipi10", "stride": 640}, "takes 800 bytes"),
        ({"stride": 0}, "takes 640 bytes"),
        ({"stride": 10**12}, "too large"),
        ({"black": -1}, "--raw-black"),
        ({"size": None, "stride": 800}, "add --raw-size"),
    ],
)
def test_a_layout_that_cannot_be_is_refused(options, words):
    with pytest.raises(InputError, match=words):
        raw_layout(**({"size": "640x480"} | options))


SCENE = sensor.expose(sensor.mosaic(skimage.data.coffee()), 2, 3)


@pytest.mark.parametrize(
    ("given", "size", "packing", "bits", "padding", "count"),
    [
        (RawLayout((328, 200), 10), (328, 200), "mipi10", 10, 6, 1),
        (RawLayout((328, 200), 10, packing="mipi10"), (328, 200), "mipi12", 12, 0, 3),
        (RawLayout((328, 200), 12), (328, 200), None, 12, 14, 1),
        (RawLayout((328, 200), 12), (328, 208), None, 12, 0, 1),
        (None, (320, 240), "mipi10", 10, 16, 2),
        (None, (412, 306), "mipi12", 12, 0, 1),
    ],
)
def test_the_true_layout_is_offered_first(tmp_path, given, size, packing, bits, padding, count):
    frames = np.stack([SCENE[: size[1], : size[0]] >> 12 - bits] * count)
    content = stored(frames, packing, bits, bytes(padding))
    (tmp_path / "a.raw").write_bytes(content)
    stride = len(content) // count // size[1]
    with pytest.raises(InputError) as refusal:
        read_picture(tmp_path / "a.raw", given)
    first = re.search(r"likeliest first: ([^;]*)", str(refusal.value))[1]
    assert first == RawLayout(size, bits, packing=packing, stride=stride).flags()
