import json
from statistics import median

import pytest
from amaranth.hdl import Fragment

from knnwave.golden.configuration.config import Config
from knnwave.support.errors import ToolError
from knnwave.synth.cost import tools
from knnwave.synth.cost.designs import BLOCKS, design_for, elaborate, harnessed
from knnwave.synth.cost.devices import DEVICES, RESOURCES, resource_use
from knnwave.synth.cost.measure import measure, planned_for
from knnwave.synth.cost.origins import Origin, find_origins
from knnwave.synth.cost.page import render_page
from knnwave.synth.cost.plots import cost_plots
from knnwave.synth.cost.tables import cost_tables, print_tables

pytestmark = pytest.mark.slow

SMALL = design_for(Config(), "", "bit-serial-mask")


@pytest.fixture(scope="module")
def routed():
    return measure(SMALL, DEVICES["ice40-hx8k"], seeds=3, jobs=2)


def test_a_routed_report_agrees_with_nextpnr(routed):
    synthesis = tools.synthesise(elaborate(planned_for(SMALL, DEVICES["ice40-hx8k"]))[0], "ice40")
    folder = tools.route(synthesis, DEVICES["ice40-hx8k"], 2)
    theirs = tools.read_json(folder / tools.REPORT)
    (clock,) = theirs["fmax"].values()
    assert routed["logic_cells"] == theirs["utilization"]["ICESTORM_LC"]["used"]
    assert routed["fmax_by_seed"][1] == pytest.approx(clock["achieved"], abs=0.01)
    assert routed["fmax_mhz"] == median(routed["fmax_by_seed"])
    assert routed["critical_path"]["delay_ns"] == pytest.approx(1000 / routed["fmax_mhz"], abs=0.02)
    assert routed["critical_path"]["to"].split(".")[-1].removeprefix("switches_") in (
        "flags",
        "locks",
        "h",
    )
    assert routed["megapixels_per_second"] == pytest.approx(routed["fmax_mhz"] / 8, abs=0.01)
    assert routed["config"]["family"] == "ice40"
    mapped = routed["yosys_cells"]
    assert routed["flip_flops"] == sum(n for kind, n in mapped.items() if "DFF" in kind)
    assert routed["port_flip_flops"] == 22 + 18  # each bit in, reset included, and each bit out


def test_an_unchanged_design_runs_no_tool(routed, monkeypatch, knnwave):
    monkeypatch.setattr(tools, "run_tool", lambda *_: pytest.fail("a tool ran"))
    status, output, _ = knnwave(
        "cost", "--block", "bit-serial-mask", "--device", "ice40-hx8k", "--jobs", 1, "--json"
    )
    assert (status, json.loads(output)) == (0, json.loads(json.dumps(routed)))


def test_another_tool_version_runs_again(routed, monkeypatch):
    def refuse(*_):
        raise ToolError("ran")

    monkeypatch.setattr(tools, "tool_version", lambda name: "another")
    monkeypatch.setattr(tools, "run_tool", refuse)
    with pytest.raises(ToolError, match="ran"):
        measure(SMALL, DEVICES["ice40-hx8k"])


@pytest.mark.parametrize("device", ["ecp5-25k", "gowin"])
def test_lut_ram_counts_as_the_cells_that_it_takes(device):
    design, device = design_for(Config.preset(max_width=16), "", "window"), DEVICES[device]
    report = measure(design, device, seeds=0)
    synthesis = tools.synthesise(elaborate(planned_for(design, device))[0], device.family)
    theirs = resource_use(
        tools.read_json(tools.pack(synthesis, device) / tools.REPORT)["utilization"]
    )
    assert {name: report[name] for name in RESOURCES} == {n: theirs[n]["used"] for n in RESOURCES}
    assert report["size"] == max(report["logic_cells"], report["flip_flops"])
    assert 0 < report["lut_ram_cells"] <= report["logic_cells"] - report["luts"]
    assert report["logic_cells"] - report["luts"] - report["lut_ram_cells"] < 30  # carries
    assert "(top)" not in [row["block"] for row in report["breakdown"]]


def test_nextpnr_aims_at_the_clock_that_is_asked_for_and_a_miss_is_told(knnwave, monkeypatch):
    folders, route = [], tools.route
    monkeypatch.setattr(
        tools, "route", lambda *a, **k: folders.append(route(*a, **k)) or folders[0]
    )
    flags = ["--block", "bit-serial-mask", "--device", "gowin", "--seeds", 1, "--clock-mhz", 900]
    status, output, messages = knnwave("cost", *flags, "--json")
    report = json.loads(output)
    (clock,) = tools.read_json(folders[0] / tools.REPORT, "fmax").values()
    assert clock["constraint"] == pytest.approx(900, rel=0.01)
    assert (status, report["stage"], report["meets_clock"]) == (0, "routed", False)
    assert "was planned for 900" in messages


def test_a_family_that_is_named_stays():
    design = design_for(Config.preset(family="xilinx"), "video")
    assert planned_for(design, DEVICES["gowin"]) == design


def test_a_family_with_no_router_is_marked_as_yosys_only():
    report = measure(SMALL, DEVICES["xilinx-7"])
    assert (report["stage"], report["fmax_mhz"], report["fits"]) == ("synthesised", None, None)
    assert 20 < report["logic_cells"] < 200
    assert report["port_flip_flops"] == 40


def test_a_design_that_does_not_fit_says_why(knnwave):
    status, output, messages = knnwave(
        "cost", "--block", "window", "--max-width", 8000, "--device", "ice40-up5k", "--json"
    )
    report = json.loads(output)
    assert (status, report["fits"], report["fmax_mhz"]) == (1, False, None)
    assert report["block_rams"] >= 2 * 10 * 8000 / 4096
    assert f"{report['block_rams'] - 30} too many" in messages
    assert "--max-width" in messages
    (holder,) = [row["block"] for row in report["breakdown"] if row["block_rams"]]
    assert holder.startswith("columns")
    for name in RESOURCES:
        assert sum(row[name] for row in report["breakdown"]) == report[name]


def test_cells_go_to_their_source_whatever_they_are_called():
    verilog = (
        "module harness(clk);\nendmodule\nmodule \\harness.priced.left (clk);\n"
        "  always @(posedge clk)\n    if (go) \\total$3  <= x;\nendmodule\n"
    )

    def cell(source, reads, drives):
        return {
            "attributes": {"src": source},
            "port_directions": {"I": "input", "O": "output"},
            "connections": {"I": [reads], "O": [drives]},
        }

    cells = {
        "priced.right.alias_FF": cell("design.v:4.3-5.20|/share/map.v:1.1-1.2", 2, 3),
        "$abc$1": cell("/share/map.v:1.1-1.2", 1, 2),
        "$abc$2": cell("", 3, 4),
        "priced.right.lines.0.1": cell("/share/rams.v:1.1-1.2", 8, 9),
    }
    assert list(find_origins(cells, verilog).values()) == [
        Origin("left", "total"),
        Origin("left"),
        Origin("left"),
        Origin("right", "lines"),
    ]


def test_a_cores_rate_counts_the_gaps_between_lines_and_frames():
    config = Config.preset("tiny", max_width=32, levels=1)
    harness, timing = harnessed(design_for(config, "tiny"))
    core = harness.design.core
    assert timing["pixels_per_clock"] == 32 * 18 / core.frame_clocks(32, 18) < 1 / 8
    assert timing["latency_clocks"] == core.latency_clocks(32)


@pytest.mark.parametrize("block", BLOCKS)
def test_every_block_has_registered_ports(block):
    harness, timing = harnessed(design_for(Config.preset(max_width=32, levels=1), "", block))
    assert len(Fragment.get(harness, None).statements["sync"]) == len(harness.ports) + 1
    assert {port.is_input for port in harness.ports} == {True, False}
    assert 0 < timing["pixels_per_clock"] <= 1


def test_text_stays_text(routed, capsys):
    report = routed | {"design": "<script>[bold]$x^$"}
    page = render_page(cost_tables(report), cost_plots(report), ["<b>"])
    assert "<script" not in page and "<b>" not in page and "&lt;script&gt;" in page
    assert page.count("src=") == page.count('src="data:') == 2
    print_tables(cost_tables(report))
    assert report["design"] in capsys.readouterr().out


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        (["--device", "ecp5-24k"], "ecp5-25k"),
        (["--block", "divder"], "'divider'"),
        (["--block", "knn", "-M", 9], "8 (3x3) or 24"),
        (["--block", "divider", "-r", 0], "2 to 16"),
        (["--html", "missing/page.html"], "does not exist"),
    ],
)
def test_bad_input_is_refused_before_any_work(arguments, message, knnwave):
    status, output, messages = knnwave("cost", *arguments)
    assert (status, output) == (2, "")
    assert message in messages and "Synthesising" not in messages
