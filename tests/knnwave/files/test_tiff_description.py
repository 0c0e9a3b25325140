import numpy as np
import pytest
import tifffile

from knnwave.files import convert_files

RNG = np.random.default_rng(0)


def converted(folder, name="a.ome.tif"):
    convert_files([folder / name], folder / "b.ome.tif", lambda frame, _: frame ^ 1)
    (folder / name).unlink()
    return tifffile.TiffFile(folder / "b.ome.tif")


@pytest.mark.parametrize("flavour", ["ome", "shaped"])
@pytest.mark.parametrize(
    ("axes", "shape", "options"),
    [
        ("TZCYX", (2, 3, 2, 8, 9), {}),
        ("CZYX", (2, 5, 32, 48), {"tile": (16, 16), "compression": "zlib", "byteorder": ">"}),
        ("TYXS", (2, 8, 9, 3), {"photometric": "rgb"}),
        ("ZSYX", (2, 3, 8, 9), {"photometric": "rgb", "planarconfig": "separate"}),
        ("TYXS", (2, 8, 9, 5), {"planarconfig": "contig"}),
    ],
)
def test_each_series_keeps_its_axes_and_description(tmp_path, flavour, axes, shape, options):
    stack, other = (RNG.integers(4096, size=size, dtype="u2") for size in (shape, (5, 6, 7)))
    facts = {"axes": axes, "PhysicalSizeX": 0.25, "PhysicalSizeXUnit": "µm", "Name": "cells"}
    options = {"photometric": "minisblack"} | options
    order = options.pop("byteorder", "<")
    with tifffile.TiffWriter(tmp_path / "a.ome.tif", ome=flavour == "ome", byteorder=order) as tiff:
        tiff.write(stack, metadata=facts, **options)
        tiff.write(other, metadata={"axes": "ZYX"})
    with tifffile.TiffFile(tmp_path / "a.ome.tif") as old:
        text = old.pages[0].description
    with converted(tmp_path) as new:
        assert new.pages[0].description == text
        assert [(series.kind, series.axes) for series in new.series] == [
            (flavour, axes),
            (flavour, "ZYX"),
        ]
        assert np.array_equal(new.series[0].asarray(), stack ^ 1)
        assert np.array_equal(new.series[1].asarray(), other ^ 1)


def test_ome_that_names_its_own_file_does_not_lead_back_to_it(tmp_path):
    stack = RNG.integers(255, size=(5, 8, 9), dtype="u1")
    tifffile.imwrite(tmp_path / "a.ome.tif", stack, metadata={"axes": "TYX"})
    text = tifffile.tiffcomment(tmp_path / "a.ome.tif")
    identity = tifffile.xml2dict(text)["OME"]["UUID"]
    link = f'PlaneCount="5"><UUID FileName="a.ome.tif">{identity}</UUID></TiffData>'
    assert 'PlaneCount="5"/>' in text
    tifffile.tiffcomment(tmp_path / "a.ome.tif", text.replace('PlaneCount="5"/>', link))
    with converted(tmp_path) as new:
        assert "a.ome.tif" not in new.ome_metadata and new.series[0].axes == "TYX"
        assert np.array_equal(new.asarray(), stack ^ 1)


def test_a_colour_hyperstack_and_each_pages_own_words_are_kept(tmp_path):
    stack = RNG.integers(255, size=(2, 5, 8, 9, 3), dtype="u1")
    tifffile.imwrite(tmp_path / "a.tif", stack, imagej=True, metadata={"axes": "TZYXS"})
    with converted(tmp_path, "a.tif") as new:
        assert new.series[0].axes == "TZYXS" and np.array_equal(new.asarray(), stack ^ 1)
    words = ["dark, 20 °C", "", "flat"]
    with tifffile.TiffWriter(tmp_path / "a.tif") as tiff:
        for text in words:
            tiff.write(stack[0, 0, ..., 0], description=text.encode(), metadata=None)
    with converted(tmp_path, "a.tif") as new:
        assert [page.description for page in new.pages] == words
