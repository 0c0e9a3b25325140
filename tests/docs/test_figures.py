"""The manual's measured figures are those of the stored reports."""

import json
import re
import runpy
import shlex
from pathlib import Path

import pytest
import typer

from knnwave.cli import app

ROOT = Path(__file__).resolve().parents[2]
refresh = runpy.run_path(str(ROOT / "docs/figures/refresh.py"))
PAGES = pytest.mark.parametrize("page", refresh["PAGES"], ids=lambda path: path.name)


@PAGES
def test_each_passage_is_what_the_reports_give(page):
    text = page.read_text("utf-8")
    assert text == refresh["refreshed"](text), "edit docs/figures/tables.md.j2; run make figures"
    assert text.count("<!-- figures") == len(refresh["PASSAGE"].findall(text))


@PAGES
def test_no_table_of_measurements_is_typed_in(page):
    typed = refresh["PASSAGE"].sub("", page.read_text("utf-8"))
    heading = r"^\|.*\b(?:Cells|Flip-flops|LUTs|MHz|dB|PSNR|Target)\b.*\n\|-"
    figure = r"^.*\| (?:\d\d\.\d\d|\d+,\d{3}|[\d.]+ dB) \|"
    assert not re.findall(f"{heading}|{figure}", typed, re.MULTILINE)


def test_each_block_is_in_a_page_and_each_report_has_its_command():
    used = [x[1] for page in refresh["PAGES"] for x in refresh["PASSAGE"].findall(page.read_text())]
    tables = (refresh["HERE"] / "tables.md.j2").read_text("utf-8")
    assert sorted(used) == sorted(re.findall(r"{% block (\w+)", tables))
    assert {path.stem for path in refresh["HERE"].glob("reports/*")} <= set(refresh["RUNS"])


def test_each_command_has_only_flags_that_exist():
    commands = typer.main.get_command(app).commands
    for line in refresh["RUNS"].values():
        name, *words = shlex.split(line)
        flags = {x for each in commands[name].params for x in each.opts + each.secondary_opts}
        assert {word for word in [*words, "--json"] if word.startswith("--")} <= flags, line


@pytest.mark.parametrize(
    ("report", "name"),
    [("cost", "logic_cells"), ("masks", "bit-serial-mask M=8, flip_flops"), ("mutate", "caught")],
)
def test_a_figure_that_was_not_measured_again_is_carried_and_marked(
    tmp_path, monkeypatch, report, name
):
    own = refresh["store"].__globals__
    monkeypatch.setitem(own, "HERE", tmp_path)
    (tmp_path / "reports").mkdir()
    with monkeypatch.context() as earlier:
        earlier.setitem(own, "VERSION", "0.0.1")
        own["store"]("run", {name: -1, "once": 7})
    own["store"]("run", json.loads((ROOT / f"tests/release/0.1/reports/{report}.json").read_text()))
    assert own["_value"]("run", name) > 0
    assert own["_value"]("run", "once") == 7
    assert (own["_dagger"]("run", name), own["_dagger"]("run", "once")) == ("", "†")
