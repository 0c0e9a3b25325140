"""Files as other programs save them are read as the picture that they show."""

import imagecodecs
import numpy as np
import pytest
import tifffile
from PIL import Image, ImageOps, ImageSequence

from knnwave.files import RawLayout, read_picture, write_picture

COLOUR = np.random.default_rng(0).integers(0, 256, (6, 7, 3), np.uint8)
GREY = COLOUR[..., 0].copy()


def only_page(path):
    (page,) = read_picture(path).pages()
    return page


@pytest.mark.parametrize("suffix", [".png", ".tif", ".jpg"])
@pytest.mark.parametrize("orientation", range(1, 9))
def test_orientation_is_applied_once(tmp_path, suffix, orientation):
    exif = Image.Exif()
    exif.update({274: orientation, 271: "Maker"})
    Image.fromarray(COLOUR).save(tmp_path / f"a{suffix}", exif=exif)
    with Image.open(tmp_path / f"a{suffix}") as image:
        shown = np.array(ImageOps.exif_transpose(image))
    picture = read_picture(tmp_path / f"a{suffix}")
    np.testing.assert_array_equal(picture.frames[0], shown)
    write_picture(tmp_path / f"b{suffix}", picture.with_frames([shown // 2]))
    with Image.open(tmp_path / f"b{suffix}") as image:
        assert (image.size[::-1], image.getexif().get(274, 1)) == (shown.shape[:2], 1)


@pytest.mark.parametrize(
    ("data", "peak", "pages"),
    [
        (b"P1\n# note\n3 2\n010\n1 1 0\n", 1, [[[1, 0, 1], [0, 0, 1]]]),
        (b"P4 3 1\n\x40", 1, [[[1, 0, 1]]]),
        (b"\xef\xbb\xbfP2\r\n2 1\r\n1000\r\n7 # P2\r\n1000", 1000, [[[7, 1000]]]),
        (b"P3 1 1 9 1 2 3\nP3 1 1 9 4 5 6\n", 9, [[[[1, 2, 3]]], [[[4, 5, 6]]]]),
        (b"P5 2 1 255\n\n#P5 1 1 255\n \n", 255, [[[10, 35]], [[32]]]),
        (b"P5\r\n2 1\r\n255\r\n\x05\x00", 255, [[[5, 0]]]),
        (b"P5\r2 1\r255\r\n\x05", 255, [[[10, 5]]]),
        (b"P6#c\n1 1 1023\n\x03\xff\x00\x01\x01\x00", 1023, [[[[1023, 1, 256]]]]),
    ],
)
def test_pnm(tmp_path, data, peak, pages):
    (tmp_path / "a").write_bytes(data)
    picture = read_picture(tmp_path / "a")
    assert (picture.peak, [frame.tolist() for frame in picture.frames]) == (peak, pages)


@pytest.mark.parametrize(
    ("mode", "name", "options"),
    [
        ("L", "a.png", {"transparency": int(GREY[0, 0])}),
        ("1", "a.png", {"transparency": 0}),
        ("RGB", "a.png", {"transparency": tuple(COLOUR[0, 0].tolist())}),
        ("P", "a.png", {"transparency": bytes(range(200))}),
        ("P", "a.tif", {}),
        ("PA", "a.tif", {}),
        ("LA", "a.tif", {}),
        ("1", "a.tif", {"compression": "group4"}),
        ("CMYK", "a.tif", {"compression": "tiff_lzw"}),
        ("RGB", "a.tif", {"compression": "jpeg"}),
        ("YCbCr", "a.tif", {"compression": "jpeg"}),
        ("RGB", "a.jpg", {"progressive": True}),
        ("CMYK", "a.jpg", {}),
        ("P", "a.bmp", {}),
        ("1", "a.bmp", {}),
        ("RGB", "misnamed.jpg", {"format": "PNG"}),
    ],
)
def test_pillow_shows_the_same_picture(tmp_path, mode, name, options):
    original = Image.fromarray(GREY if mode == "L" else COLOUR)
    if mode == "CMYK":
        original = Image.frombytes("CMYK", (7, 6), np.dstack([COLOUR, GREY[::-1]]).tobytes())
    original.convert(mode).save(tmp_path / name, **options)
    write_picture(tmp_path / "out.png", read_picture(tmp_path / name))
    with Image.open(tmp_path / name) as before, Image.open(tmp_path / "out.png") as after:
        np.testing.assert_array_equal(after.convert("RGBA"), before.convert("RGBA"))


@pytest.mark.parametrize(
    ("stored", "options", "shown"),
    [
        (np.moveaxis(COLOUR, 2, 0), {"photometric": "rgb", "planarconfig": "separate"}, COLOUR),
        (COLOUR, {"tile": (16, 16), "compression": "zlib", "bigtiff": True}, COLOUR),
        (GREY, {"photometric": "miniswhite"}, 255 - GREY),
        (
            GREY.astype("u2"),
            {"photometric": "miniswhite", "byteorder": ">"},
            65535 - GREY.astype(int),
        ),
        (GREY > 99, {"photometric": "miniswhite"}, GREY <= 99),
    ],
)
def test_tiff_layouts(tmp_path, stored, options, shown):
    tifffile.imwrite(tmp_path / "a.tif", stored, **options)
    np.testing.assert_array_equal(only_page(tmp_path / "a.tif"), shown)


def test_a_tiff_preview_is_not_a_page(tmp_path):
    with tifffile.TiffWriter(tmp_path / "a.tif") as tiff:
        tiff.write(GREY)
        tiff.write(GREY[::2, ::2], subfiletype=1)
    np.testing.assert_array_equal(only_page(tmp_path / "a.tif"), GREY)


def test_a_page_cut_out_of_an_imagej_stack(tmp_path, capsys):
    Image.fromarray(GREY).save(tmp_path / "a.tif", description="ImageJ=1.53\nimages=9\nslices=9\n")
    write_picture(tmp_path / "b.tif", read_picture(tmp_path / "a.tif"))
    np.testing.assert_array_equal(only_page(tmp_path / "b.tif"), GREY)
    assert capsys.readouterr().err.count("lists 9 images, but it holds one") == 1


def test_grey_channels_are_pages(tmp_path):
    tifffile.imwrite(tmp_path / "a.tif", COLOUR, photometric="minisblack", planarconfig="contig")
    np.testing.assert_array_equal(np.dstack(read_picture(tmp_path / "a.tif").frames), COLOUR)


def test_premultiplied_alpha_stays_so_only_in_tiff(tmp_path):
    page = np.array([[[10, 20, 51, 51]]], np.uint8)
    tifffile.imwrite(tmp_path / "a.tif", page, extrasamples=["assocalpha"])
    for name, expected in [("b.tif", page), ("b.png", [[[50, 100, 255, 51]]])]:
        write_picture(tmp_path / name, read_picture(tmp_path / "a.tif"))
        np.testing.assert_array_equal(only_page(tmp_path / name), expected)


def test_twelve_bit_jpeg_keeps_its_depth(tmp_path):
    frame = np.full((8, 8), 3000, np.uint16)
    (tmp_path / "a.jpg").write_bytes(imagecodecs.jpeg8_encode(frame, 100, bitspersample=12))
    picture = read_picture(tmp_path / "a.jpg")
    assert (picture.peak, picture.frames[0].tolist()) == (4095, frame.tolist())


@pytest.mark.parametrize("disposal", [0, 1, 2])
@pytest.mark.parametrize("blend", [0, 1])
def test_an_animation_is_its_whole_frames(tmp_path, disposal, blend):
    frames = [np.dstack([COLOUR, np.full_like(GREY, 255)]) for _ in range(3)]
    frames[1][2:4, 3:5] = (1, 2, 3, 255)
    frames[2][1, 1:3] = [(0, 0, 0, 0), (9, 9, 9, 255)]
    first, *rest = map(Image.fromarray, frames)
    options = {"disposal": [0, disposal, 0], "blend": blend, "duration": [40, 50, 60]}
    first.save(tmp_path / "a.png", save_all=True, append_images=rest, **options)
    write_picture(tmp_path / "b.png", read_picture(tmp_path / "a.png"))
    if blend:  # the frame below shows through the clear pixel
        frames[2][1, 1] = frames[0][1, 1]
    with Image.open(tmp_path / "b.png") as image:
        seen = [(np.array(page), page.info["duration"]) for page in ImageSequence.Iterator(image)]
    np.testing.assert_array_equal([pixels for pixels, _ in seen], frames)
    assert [duration for _, duration in seen] == [40, 50, 60]


def test_any_grey_file_can_be_declared_a_mosaic(tmp_path):
    Image.fromarray(GREY).save(tmp_path / "a.pgm")
    assert read_picture(tmp_path / "a.pgm", RawLayout(bayer="bggr")).bayer == "bggr"


def test_raw_pixels_may_spell_a_signature(tmp_path):
    (tmp_path / "a.bin").write_bytes(b"P5 1")
    assert read_picture(tmp_path / "a.bin", RawLayout((4, 1))).frames[0].tobytes() == b"P5 1"


@pytest.mark.parametrize("suffix", [".jpg", ".bmp", ".png", ".tif"])
def test_pillows_own_size_limit_does_not_apply(tmp_path, monkeypatch, suffix):
    Image.fromarray(GREY).save(tmp_path / f"a{suffix}")
    monkeypatch.setattr(Image, "MAX_IMAGE_PIXELS", 2)
    assert only_page(tmp_path / f"a{suffix}").shape == GREY.shape
