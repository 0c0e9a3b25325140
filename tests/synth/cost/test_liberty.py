"""Cost in standard cells, against the library's own text and the Verilog's own memories."""

import json
import re
from pathlib import Path

import pytest

from knnwave.golden.configuration.config import Config
from knnwave.synth.cost import masks
from knnwave.synth.cost.designs import design_for, elaborate
from knnwave.synth.cost.devices import ASIC_RESOURCES
from knnwave.synth.cost.liberty import library_device
from knnwave.synth.cost.measure import measure

LIBRARY = Path("/usr/share/qflow/tech/osu018/osu018_stdcells.lib")
MASK = design_for(Config(), "", "bit-serial-mask")

pytestmark = pytest.mark.slow
needs_library = pytest.mark.skipif(not LIBRARY.exists(), reason="needs Debian's qflow-tech-osu018")


@needs_library
def test_a_cores_area_is_its_cells_and_its_memories_are_apart(knnwave, tmp_path):
    flags = {"max_width": 100, "levels": 1, "estimator": "cpi-estimation", "detector": "mask"}
    status, output, _ = knnwave(
        *(
            "cost",
            "--preset",
            "tiny",
            "--liberty",
            LIBRARY,
            "--json",
            "--html",
            tmp_path / "a.html",
        ),
        *(f"--{name.replace('_', '-')}={value}" for name, value in flags.items()),
    )
    report = json.loads(output)
    assert (status, report["config"]["family"], report["fmax_mhz"]) == (0, "asic", None)
    areas = dict(re.findall(r"cell \((\w+)\).*?area : ([\d.]+)", LIBRARY.read_text(), re.S))
    cells = {kind: count for kind, count in report["yosys_cells"].items() if kind != "$mem_v2"}
    assert report["area"] == sum(float(areas[kind]) * count for kind, count in cells.items())
    assert report["gate_equivalents"] == pytest.approx(report["area"] / 24, abs=0.1)
    assert report["flip_flops"] == sum(count for kind, count in cells.items() if "DFF" in kind)
    for name in ASIC_RESOURCES:
        assert sum(row[name] for row in report["breakdown"]) == pytest.approx(report[name])

    verilog, _ = elaborate(design_for(Config.preset("tiny", family="asic", **flags), "tiny"))
    memories = re.findall(r"reg (?:\[(\d+):0\] )?\S+ +\[(?:0:)?(\d+)(?::0)?\];", verilog)
    declared = sum((int(top or 0) + 1) * (int(last) + 1) for top, last in memories)
    # Yosys drops the bits that nothing reads.
    assert 0.8 * declared <= report["memory_bits"] <= declared
    assert report["memory_bits"] > 2 * 100 * 8 > report["yosys_cells"]["$mem_v2"]
    assert "Gate equivalents" in (tmp_path / "a.html").read_text()


@needs_library
def test_gate_equivalents_do_not_depend_on_the_librarys_unit_or_names(tmp_path):
    text = LIBRARY.read_text().replace("NAND2X1", "nd2")
    other = tmp_path / "my cells; shell.lib"
    other.write_text(re.sub(r"area : (\d+)", lambda area: f"area : {int(area[1]) / 8}", text))
    plain, scaled = (measure(MASK, library_device(path)) for path in (LIBRARY, other))
    assert scaled["unit_gate"] == {"cell": "nd2", "area": 3}
    assert scaled["area"] == pytest.approx(plain["area"] / 8, rel=0.03)
    assert scaled["gate_equivalents"] == pytest.approx(plain["gate_equivalents"], rel=0.03)
    assert (plain["memory_bits"], plain["port_flip_flops"]) == (0, 0)


@needs_library
def test_the_masks_are_swept_in_gates(knnwave, monkeypatch, tmp_path):
    monkeypatch.setattr(masks, "mask_designs", lambda *_: [MASK])
    page = tmp_path / "masks.html"
    status, output, _ = knnwave("sweep", "--masks", "--liberty", LIBRARY, "--json", "--html", page)
    (point,) = json.loads(output)["points"]
    assert status == 0
    gates = point["cost"]["gate_equivalents"]
    assert point["gates_per_pixel_a_clock"] == pytest.approx(8 * gates, abs=0.1)
    assert "Gates per pixel a clock" in page.read_text()


@pytest.mark.parametrize(
    ("text", "more", "message"),
    [
        (None, [], "No such file"),
        ("module top;", [], "holds no library"),
        ("library (cut) { cell (A) { area : ", [], "cannot map to"),
        ("library (empty) { }", [], "cannot map to"),
        ("library (empty) { }", ["--device", "gowin"], "give one of them"),
    ],
)
def test_a_bad_library_is_refused_before_any_design(text, more, message, knnwave, tmp_path):
    if text is not None:
        (tmp_path / "a.lib").write_text(text)
    status, output, messages = knnwave("cost", "--liberty", tmp_path / "a.lib", *more)
    assert (status, output) == (2, "")
    assert message in messages and "Synthesising" not in messages
