"""A bad file gives one line that names it, and nothing else."""

import io
import struct
import zlib

import numpy as np
import pytest
import tifffile
from PIL import Image

from knnwave.cli.file_options import raw_layout
from knnwave.files import RawLayout, read_picture
from knnwave.support.errors import InputError

pytestmark = [pytest.mark.filterwarnings("error"), pytest.mark.usefixtures("no_stray_warnings")]

PIXELS = np.random.default_rng(0).integers(1, 256, (4, 4, 3), np.uint8)
MORE_PAGES = {"save_all": True, "append_images": [Image.fromarray(255 - PIXELS)]}


def saved(kind, **options):
    file = io.BytesIO()
    if kind == "NPY":
        np.save(file, options.get("array", PIXELS))
    elif kind == "ImageJ":
        tifffile.imwrite(file, PIXELS, imagej=True, photometric="minisblack", **options)
    else:
        Image.fromarray(PIXELS).save(file, kind, **options)
    return file.getvalue()


SAMPLES = {
    "png": saved("PNG"),
    "apng": saved("PNG", **MORE_PAGES),
    "jpeg": saved("JPEG"),
    "progressive": saved("JPEG", progressive=True),
    "bmp": saved("BMP"),
    "ppm": saved("PPM"),
    "npy": saved("NPY"),
    "tiff": saved("TIFF"),
    "lzw": saved("TIFF", compression="tiff_lzw"),
    "stack": saved("TIFF", **MORE_PAGES),
    "imagej": saved("ImageJ"),
    "imagej, one directory": saved("ImageJ", truncate=True),
}


@pytest.fixture(autouse=True)
def _no_noise(capfd, caplog):
    yield
    assert not caplog.get_records("call")
    assert all(".img: " in line for line in capfd.readouterr().err.splitlines())


def refusal(path, raw=None):
    with pytest.raises(InputError) as caught:
        read_picture(path, raw)
    message = str(caught.value)
    assert message.startswith(f"{path}: ")
    assert "\n" not in message
    return message


@pytest.mark.parametrize("name", SAMPLES)
def test_a_file_cut_anywhere_is_refused(tmp_path, name):
    data, path = SAMPLES[name], tmp_path / "a.img"
    path.write_bytes(data)
    whole = read_picture(path).frames
    # A TIFF may end in bytes that nothing points to, whose loss cannot be seen and does no harm.
    spare = 16 if data.startswith(b"II") else 0
    # Cut just after its first page, a one-directory stack is a whole file of one page.
    one_page = len(data) - PIXELS[1:].size if "one directory" in name else None
    for length in {*range(0, len(data), 7), *range(len(data))[:40], *range(len(data))[-60:]} - {
        one_page
    }:
        path.write_bytes(data[:length])
        if length >= len(data) - spare:
            try:
                np.testing.assert_array_equal(read_picture(path).frames, whole)
                continue
            except InputError:
                pass
        refusal(path)


@pytest.mark.parametrize("name", SAMPLES)
def test_a_damaged_byte_never_gives_a_traceback(tmp_path, monkeypatch, name):
    monkeypatch.setattr("knnwave.files.limits.MAX_STACK_PIXELS", 100_000)
    random, refused = np.random.default_rng(1), 0
    for _ in range(60):
        data = bytearray(SAMPLES[name])
        data[random.integers(len(data))] = random.integers(256)
        (tmp_path / "a.img").write_bytes(data)
        try:
            read_picture(tmp_path / "a.img")
        except InputError:
            refused += 1
    assert refused


def with_size(name, old, new):
    assert old in SAMPLES[name]
    return SAMPLES[name].replace(old, new, 1)


def bit_fields_bmp():
    """An intact picture of one pixel, with four bits a channel."""
    info = struct.pack("<IiiHHII16x3I", 40, 1, 1, 1, 16, 3, 4, 0xF00, 0xF0, 0xF)
    return struct.pack("<2sI4xI", b"BM", 70, 66) + info + bytes(4)


HUGE_HEADER = b"IHDR" + struct.pack(">IIBBBBB", 20000, 20000, 8, 0, 0, 0, 0)
TIFF_SIDE = struct.Struct("<HHII")


@pytest.mark.parametrize(
    ("data", "words"),
    [
        (b"", "is empty"),
        (b"BMW parts list, second draft\n", "not a PNG, TIFF"),
        (b"P2 2 1 9 3", "truncated"),
        (b"P2 2 1 9 3 10", "above its maxval"),
        (b"P5 1 1 9\n\x0a", "outside the range 0 to 9"),
        (b"P5 1 1 255\nabc", "more data than its header"),
        (b"P5 0 1 255\n", "no pixels"),
        (b"YUV4MPEG2 W1 H1\n", "save a frame first"),
        (saved("NPY", array=np.array([[{}]])), "object values are not pixels"),
        (saved("NPY", array=np.array([[np.nan, np.inf]])), "every value is NaN"),
        (bit_fields_bmp(), "bit fields"),
        (saved("NPY", array=np.zeros(5)), "shape (5,)"),
        (b"P5 20000 20000 255\n", "limit of 200 megapixels"),
        (SAMPLES["png"][:12] + HUGE_HEADER + zlib.crc32(HUGE_HEADER).to_bytes(4), "limit of 200"),
        (with_size("jpeg", b"\x08\0\4\0\4", b"\x08\x70\0\x70\0"), "limit of 200"),
        (with_size("bmp", struct.pack("<ii", 4, 4), struct.pack("<ii", 20000, 20000)), "limit of"),
        (
            with_size("tiff", TIFF_SIDE.pack(256, 4, 1, 4), TIFF_SIDE.pack(256, 4, 1, 10**8)),
            "limit",
        ),
        (with_size("npy", b"(4, 4, 3), }      ", b"(999,9999,9999), }"), "megapixels a stack"),
    ],
    ids=lambda value: value if isinstance(value, str) else "",
)
def test_the_cause_is_named(tmp_path, data, words):
    (tmp_path / "a.img").write_bytes(data)
    assert words in refusal(tmp_path / "a.img")


def test_a_file_that_may_not_be_read(tmp_path, monkeypatch):
    def deny(*arguments):
        raise PermissionError(13, "Permission denied")

    (tmp_path / "a.png").write_bytes(SAMPLES["png"])
    monkeypatch.setattr("pathlib.Path.open", deny)  # chmod does not bind the superuser
    assert "cannot read it: Permission denied" in refusal(tmp_path / "a.png")


def test_what_is_not_a_file(tmp_path):
    assert "no such file" in refusal(tmp_path / "missing" / "a.png")
    assert "is a folder" in refusal(tmp_path)
    assert "cannot read it" in refusal(tmp_path / ("long" * 99))


@pytest.mark.parametrize(
    ("layout", "words"),
    [
        (None, "give --raw-size"),
        (RawLayout((3, 1)), "not a whole number of 3x1 8-bit frames"),
        (RawLayout((2, 1), 10), "too large for 10 bits"),
    ],
)
def test_a_wrong_raw_layout(tmp_path, layout, words):
    (tmp_path / "a.raw").write_bytes(b"\1\xff\1\xff")
    assert words in refusal(tmp_path / "a.raw", layout)


def test_colour_is_no_mosaic(tmp_path):
    (tmp_path / "a.png").write_bytes(SAMPLES["png"])
    assert "leave out --bayer" in refusal(tmp_path / "a.png", RawLayout(bayer="rggb"))


def test_options_become_a_layout():
    assert raw_layout() is None
    assert raw_layout(bayer="RGGB") == RawLayout(bayer="rggb")
    assert raw_layout("640X480", 12, True) == RawLayout((640, 480), 12, True)


@pytest.mark.parametrize(
    ("options", "words"),
    [
        ({"size": "640"}, "as in 1920x1080"),
        ({"size": "0x4"}, "at least 1"),
        ({"size": "4x4", "bits": 0}, "1 to 16 bits"),
        ({"bits": 12}, "add --raw-size"),
        ({"bayer": "rgbg"}, "unknown Bayer order"),
    ],
)
def test_bad_options(options, words):
    with pytest.raises(InputError, match=words):
        raw_layout(**options)
