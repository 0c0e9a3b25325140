"""What is written reads back the same, here and in other programs."""

import tracemalloc

import imagecodecs
import numpy as np
import pytest
import tifffile
from hypothesis import given
from hypothesis import strategies as st
from hypothesis.extra.numpy import arrays
from PIL import Image, ImageCms, ImageOps, ImageSequence

from knnwave.files import Picture, RawLayout, check_writable, read_picture, write_picture
from knnwave.support.errors import InputError

PEAKS = (1, 3, 7, 15, 100, 255, 256, 1000, 1023, 4095, 65535)


@st.composite
def pictures(draw, channels, peaks=PEAKS, most_pages=3):
    peak = draw(st.sampled_from(peaks))
    shape = (draw(st.integers(1, 9)), draw(st.integers(1, 9)), draw(st.sampled_from(channels)))
    page = arrays(np.uint16, shape, elements=st.integers(0, peak))
    kind = np.uint8 if peak < 256 else np.uint16
    pages = draw(st.lists(page, min_size=1, max_size=most_pages))
    return Picture.from_pages([page.astype(kind) for page in pages], peak)


def assert_same(one, other):
    assert one.peak == other.peak
    for a, b in zip(one.pages(), other.pages(), strict=True):
        np.testing.assert_array_equal(a, b, strict=True)


@pytest.mark.parametrize(
    ("suffix", "strategy"),
    [
        (".png", pictures((1, 2, 3, 4))),
        (".tif", pictures((1, 2, 3, 4))),
        (".pnm", pictures((1, 3))),
        (".pgm", pictures((1,))),
        (".pbm", pictures((1,), (1,))),
        (".npy", pictures((1, 3, 4), (1, 255, 65535))),
        (".bmp", pictures((1, 3), (255,), 1) | pictures((1,), (1,), 1)),
    ],
)
@given(data=st.data())
def test_a_picture_reads_back_the_same(tmp_path_factory, suffix, strategy, data):
    picture, path = data.draw(strategy), tmp_path_factory.getbasetemp() / f"trip{suffix}"
    write_picture(path, picture)
    assert_same(read_picture(path), picture)


@pytest.mark.parametrize("suffix", [".png", ".tif"])
@pytest.mark.parametrize("peak", PEAKS)
@pytest.mark.parametrize("width", [1, 7, 8])
def test_pillow_sees_the_same_greys(tmp_path, suffix, peak, width):
    frame = np.random.default_rng(1).integers(0, peak + 1, (5, width))
    write_picture(tmp_path / f"a{suffix}", Picture((frame,), peak))
    with Image.open(tmp_path / f"a{suffix}") as image:
        white = {"1": 1, "L": 255, "I;16": 65535}[image.mode]
        white = 4095 if (suffix, peak) == (".tif", 4095) else white
        assert np.abs(np.array(image) / white - frame / peak).max() <= 0.5001 / white


def test_sixteen_bit_colour_and_alpha_keep_their_depth(tmp_path):
    page = np.random.default_rng(2).integers(0, 65536, (4, 5, 4), np.uint16)
    tifffile.imwrite(tmp_path / "a.tif", page, byteorder=">", extrasamples=["unassalpha"])
    picture = read_picture(tmp_path / "a.tif")
    write_picture(tmp_path / "b.png", picture.with_frames([65535 - picture.frames[0]]))
    seen = imagecodecs.png_decode((tmp_path / "b.png").read_bytes())
    np.testing.assert_array_equal(seen, np.dstack([65535 - page[..., :3], page[..., 3]]))


def test_a_depth_note_is_ignored_once_the_pixels_are_edited(tmp_path):
    write_picture(tmp_path / "a.tif", Picture((np.array([[0, 1000]]),), 1000))
    samples = tifffile.memmap(tmp_path / "a.tif")
    samples[0, 0] = 1
    samples.flush()
    assert read_picture(tmp_path / "a.tif").frames[0].tolist() == [[1, 65535]]


@pytest.mark.parametrize("suffix", [".tif", ".npy"])
@pytest.mark.parametrize("kind", ["i1", "i2", "i4", "i8", "u4", "u8", "f2", "f4", "f8"])
@given(data=st.data())
def test_other_numbers_come_back_exactly(tmp_path_factory, suffix, kind, data):
    largest = min(float(np.finfo(kind).max), 1e300) if kind[0] == "f" else None
    finite = largest and {"min_value": -largest, "max_value": largest}
    values = data.draw(arrays(kind, (2, 5), elements=finite))
    save, load = (np.save, np.load) if suffix == ".npy" else (tifffile.imwrite, tifffile.imread)
    path = tmp_path_factory.getbasetemp() / f"values{suffix}"
    save(path, values)
    write_picture(path, read_picture(path))
    np.testing.assert_array_equal(load(path), values, strict=True)


@pytest.mark.parametrize(
    ("values", "levels", "step"),
    [
        (np.array([0, 0.2, 0.6], "f4"), [0, 13107, 39321], 1 / 65535),
        (np.array([-1, 0, 2], "f8"), [0, 21845, 65535], 3 / 65535),
        (np.array([-1024, 0, 3071], "i2"), [0, 1024, 4095], 1),
        (np.array([3, 9, 200], "i8"), [3, 9, 200], 1),
    ],
)
def test_filtered_levels_return_to_the_files_units(tmp_path, values, levels, step):
    np.save(tmp_path / "a.npy", values[None])
    picture = read_picture(tmp_path / "a.npy")
    assert (picture.frames[0].tolist(), picture.step) == ([levels], step)
    write_picture(tmp_path / "b.npy", picture.with_frames([picture.frames[0][:, ::-1]]))
    np.testing.assert_allclose(np.load(tmp_path / "b.npy"), [values[::-1]], atol=1e-6)


@pytest.mark.parametrize(
    "shape", [(2, 3), (2, 5, 1), (2, 5, 3), (1, 2, 5), (1, 2, 5, 4), (3, 4, 5)]
)
@pytest.mark.parametrize("kind", ["?", "u1", ">u2", ">f4"])
def test_an_array_keeps_its_shape_and_values(tmp_path, shape, kind):
    array = np.asfortranarray(np.random.default_rng(3).integers(0, 9, shape).astype(kind))
    np.save(tmp_path / "a.npy", array)
    write_picture(tmp_path / "b.npy", read_picture(tmp_path / "a.npy"))
    native = array.astype(array.dtype.newbyteorder("="))
    np.testing.assert_array_equal(np.load(tmp_path / "b.npy"), native, strict=True)


def test_raw_frames_keep_their_byte_order(tmp_path):
    data = np.arange(0, 1200, 100).astype(">u2").tobytes()
    (tmp_path / "a.raw").write_bytes(data)
    picture = read_picture(tmp_path / "a.raw", RawLayout((3, 2), 12, True, "grbg"))
    assert (picture.peak, picture.bayer, len(picture.frames)) == (4095, "grbg", 2)
    assert picture.frames[1].tolist() == [[600, 700, 800], [900, 1000, 1100]]
    write_picture(tmp_path / "b.raw", picture)
    assert (tmp_path / "b.raw").read_bytes() == data


@pytest.mark.parametrize("source", [".png", ".tif", ".jpg"])
@pytest.mark.parametrize("target", [".png", ".tif", ".jpg"])
def test_profile_and_resolution_are_carried(tmp_path, source, target):
    profile = ImageCms.ImageCmsProfile(ImageCms.createProfile("sRGB")).tobytes()
    Image.new("RGB", (4, 3)).save(tmp_path / f"a{source}", icc_profile=profile, dpi=(300, 150))
    picture = read_picture(tmp_path / f"a{source}")
    write_picture(tmp_path / f"b{target}", picture.with_frames([picture.frames[0] + 9]))
    with Image.open(tmp_path / f"b{target}") as image:
        assert image.info["icc_profile"] == profile
        assert [round(float(dots)) for dots in image.info["dpi"]] == [300, 150]


@pytest.mark.parametrize("one_directory", [False, True])
def test_an_imagej_stack_keeps_its_axes_and_scale(tmp_path, one_directory):
    stack = np.arange(2 * 3 * 4 * 5, dtype=np.uint16).reshape(2, 3, 4, 5)
    extras = {"metadata": {"axes": "TZYX", "unit": "um"}, "resolution": (4, 4)}
    tifffile.imwrite(tmp_path / "a.tif", stack, imagej=True, truncate=one_directory, **extras)
    write_picture(tmp_path / "b.tif", read_picture(tmp_path / "a.tif"))
    with tifffile.TiffFile(tmp_path / "b.tif") as tiff:
        np.testing.assert_array_equal(tiff.asarray(), stack)
        assert (tiff.imagej_metadata["unit"], tiff.pages[0].resolution) == ("um", (4, 4))


@pytest.mark.parametrize(
    ("name", "pages", "peak", "words"),
    [
        ("a.jpg", [(2, 2)], 65535, "8 bits a sample and this picture has 16"),
        ("a.bmp", [(2, 2, 4)], 255, "cannot hold transparency"),
        ("a.jpg", [(2, 2)] * 2, 255, "holds one page"),
        ("a.png", [(2, 2), (3, 3)], 255, "different sizes"),
        ("a.pgm", [(2, 2, 3)], 255, "cannot hold colour"),
        ("a.pbm", [(2, 2)], 255, "only black and white"),
        ("a.gif", [(2, 2)], 255, "must end in"),
        ("missing/a.png", [(2, 2)], 255, "does not exist"),
    ],
)
def test_a_format_that_is_too_small_is_refused(tmp_path, name, pages, peak, words):
    picture = Picture.from_pages([np.zeros(shape, np.uint8) for shape in pages], peak)
    for action in (check_writable, write_picture):
        with pytest.raises(InputError, match=words):
            action(tmp_path / name, picture)
    assert not list(tmp_path.iterdir())


def test_a_conversion_is_announced(tmp_path, capsys):
    write_picture(tmp_path / "a.png", Picture((np.zeros((2, 2), int),), 1023))
    assert "levels 0 to 1023 are scaled to 0 to 65535" in capsys.readouterr().err


@pytest.mark.parametrize("suffix", [".png", ".tif", ".pgm", ".npy"])
def test_reading_makes_no_copy_of_the_frame(tmp_path, suffix):
    frame = np.zeros((2000, 2000), np.uint16)
    write_picture(tmp_path / f"a{suffix}", Picture((frame,), 65535))
    tracemalloc.start()
    try:
        read_picture(tmp_path / f"a{suffix}")
        assert tracemalloc.get_traced_memory()[1] < 1.5 * frame.nbytes
    finally:
        tracemalloc.stop()


def seen_by_others(path):
    """Each page as RGBA from 0 to 1, according to Pillow or, for deep colour, other libraries."""
    with Image.open(path) as image:
        if path.suffix == ".png" and path.read_bytes()[24] == 16:
            pages = [imagecodecs.png_decode(path.read_bytes()) / 65535]
        elif image.format == "TIFF" and image.tag_v2.get(258, (1,))[0] > 8:
            values, bits = tifffile.imread(path), image.tag_v2[258][0]
            if values.dtype.kind == "f":
                values, bits = (values - values.min()) / np.ptp(values), 1
            pages = [values / (2**bits - 1)]
        elif image.mode in ("I", "I;16"):
            pages = [np.array(image) / 65535]
        else:
            upright = map(ImageOps.exif_transpose, ImageSequence.Iterator(image))
            pages = [np.array(page.convert("RGBA")) / 255 for page in upright]
    layouts = {1: [0, 0, 0, 1], 2: [0, 0, 0, 1], 3: [0, 1, 2, 3], 4: [0, 1, 2, 3]}
    return [
        np.dstack([page, np.ones(page.shape[:2])])[..., layouts[np.atleast_3d(page).shape[2]]]
        for page in pages
    ]


@pytest.mark.parametrize("suffix", [None, ".png", ".tif"])
def test_public_files_look_the_same_to_other_readers(shared, tmp_path, suffix):
    sources = [*shared.glob("formats/*/*"), *shared.glob("images/real/*.tif")]
    assert sources
    for source in sources:
        if (source.name, suffix) == ("multipage.tiff", ".png"):  # its pages differ in size
            continue
        target = tmp_path / f"out{suffix or source.suffix}"
        write_picture(target, read_picture(source))
        if (source.name, target.suffix) == ("basn4a16.png", ".tif"):  # Pillow cannot open it
            expected = imagecodecs.png_decode(source.read_bytes())
            np.testing.assert_array_equal(tifffile.imread(target), expected)
            continue
        for before, after in zip(seen_by_others(source), seen_by_others(target), strict=True):
            assert before.shape == after.shape, source.name
            assert np.abs(before - after).max() < 0.6 / 65535, source.name
