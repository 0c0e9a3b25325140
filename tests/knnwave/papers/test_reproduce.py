import json
import re

import numpy as np
import pytest
import skimage.data
from PIL import Image
from typer.testing import CliRunner

from knnwave.cli import app
from knnwave.golden.filters.apply import filter_plane
from knnwave.golden.metrics import decibels, rmse
from knnwave.golden.noise import add_gaussian
from knnwave.papers import gallegos_2009, gallegos_2009_printed, report, run
from knnwave.papers.images import Library, Source
from knnwave.papers.results import PSNR, Cell, Check, Paper, Table
from knnwave.support.errors import CheckError, InputError


def reproduce(*words):
    return CliRunner().invoke(app, ["reproduce", *map(str, words)], catch_exceptions=False)


def test_every_table_runs_and_wrong_images_are_called_not_comparable(tmp_path):
    (tmp_path / "deep/down").mkdir(parents=True)
    for name in ("goldhill256", "montage256", "lena256", "lena256_rgb", "mandrill512_rgb"):
        Image.fromarray(skimage.data.astronaut()[90:102, 200:212]).save(
            tmp_path / f"deep/down/{name}.png"
        )
    result = reproduce("--images", tmp_path, "-o", tmp_path / "out", "--json")
    data = json.loads(result.stdout, parse_constant=pytest.fail)
    assert data == json.loads((tmp_path / "out/report.json").read_text())
    assert (data["format"], data["version"], data["comparable"]) == (
        "knnwave-reproduction",
        1,
        False,
    )
    tables = [table for paper in data["papers"] for table in paper["tables"]]
    assert [len(paper["tables"]) for paper in data["papers"]] == [3, 2, 3, 5, 3]
    assert not any(table["comparable"] for table in tables)
    median = tables[0]["rows"][0]["psnr"]
    assert median["difference"] == pytest.approx(median["ours"] - 27.14, abs=1e-5)
    page = (tmp_path / "out/report.html").read_text(encoding="utf-8")
    assert page.count("These figures are not comparable") == len(tables)
    assert {link[:5] for link in re.findall(r'(?:src|href)="([^#].*?)"', page)} == {"data:"}


@pytest.mark.parametrize("folder", [None, "missing", "."])
def test_samples_stand_in_for_missing_images(tmp_path, folder):
    library = Library(folder and tmp_path / folder)
    grey, colour = library.get("goldhill256"), library.get("lena256_rgb")
    assert (grey.pixels.shape, colour.pixels.shape) == ((256, 256), (256, 256, 3))
    assert grey.fallback and not grey.comparable
    assert library.get("mandrill512_rgb").name == "chelsea"


def test_the_right_image_counts_however_it_was_saved(tmp_path):
    pixels = skimage.data.camera()[:256, :256]
    Image.fromarray(pixels).convert("RGB").save(tmp_path / "Goldhill256.TIF")
    source = Library(tmp_path).get("goldhill256")
    assert source.comparable
    assert np.array_equal(source.pixels, pixels)


@pytest.mark.parametrize("caveat", [None, "a <b> stands in"])
def test_a_missed_target_fails_only_on_the_right_image(monkeypatch, tmp_path, caveat):
    source = Source("x", np.zeros((2, 2), np.uint8), caveat)
    checks = [Check("near enough", False, target=True), Check("a claim", False)]
    table = Table("t", "T", source, [PSNR], {"row": [Cell(30, np.inf)]}, checks)
    monkeypatch.setattr(run, "run_papers", lambda *_: [Paper("p", "A", "B", [table])])
    if caveat:
        assert "not judged: near enough" in reproduce("-o", tmp_path).stdout
    else:
        with pytest.raises(CheckError, match=r"p t: near enough$"):
            reproduce("-o", tmp_path)
    assert "<b>" not in (tmp_path / "report.html").read_text(encoding="utf-8")


def test_an_unknown_paper_leaves_nothing_behind(tmp_path):
    with pytest.raises(InputError, match="nearest is 'oktem'"):
        reproduce("--paper", "octem", "-o", tmp_path / "out")
    assert not list(tmp_path.iterdir())


def test_the_2009_psnrs_convert_to_those_of_the_printed_mses():
    for row in gallegos_2009_printed.TABLE_1.values():
        converted = [gallegos_2009.true_decibels(figure) for figure in row[1:4]]
        assert converted == pytest.approx([decibels(mse) for mse in row[4:7]], abs=0.001)


def test_the_main_papers_tables_reproduce(shared):
    papers = run.run_papers(["egiazarian"], shared / "images")
    assert report.as_data(papers)["comparable"]
    assert report.missed_targets(papers) == []


def test_switching_wavelets_reach_their_target_even_at_a_step_of_two(shared):
    clean = Library(shared / "images/classic").get("montage256").pixels
    noisy = add_gaussian(clean, 25.5)
    restored = filter_plane("switching-wavelet", noisy, peak=255, parameters={"step": 2})
    assert rmse(clean, restored) / 255 <= 0.032
