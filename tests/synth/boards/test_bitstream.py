"""The bitstream command. One small design is really built; the others replay its products."""

import json
import re
import shutil
from dataclasses import replace

import pytest
from typer.testing import CliRunner

from knnwave.cli import app
from knnwave.golden.configuration.config import Config
from knnwave.support.errors import CheckError, InputError, ToolError
from knnwave.synth.boards import bitstream, toolchain
from knnwave.synth.boards.table import BOARDS
from knnwave.synth.boards.top import serial_design

pytestmark = pytest.mark.slow

SMALL = {"levels": 1, "estimator": "cpi-estimation", "detector": "mask", "max_width": 64}
BUILD = Config.preset("tiny", self_tuning=False, **SMALL).build


def run(output, *more):
    flags = [f"--{name.replace('_', '-')}={value}" for name, value in SMALL.items()]
    command = ["bitstream", "--board=icebreaker", "--no-self-tuning", "-o", str(output)]
    return CliRunner().invoke(app, [*command, *flags, *more], catch_exceptions=False)


@pytest.fixture(scope="module")
def built():
    return toolchain.run_plan(bitstream.build_plan(BOARDS["icebreaker"], BUILD, 10**6, 1), "ice40")


@pytest.fixture
def products(built, tmp_path, monkeypatch):
    """A copy of the real build, which stands in for any other and may be edited."""
    folder = shutil.copytree(built, tmp_path / "products")
    monkeypatch.setattr(bitstream, "run_plan", lambda plan, family: folder)
    return folder


def test_a_bitstream_and_its_report_need_no_programmer(built, tmp_path, monkeypatch):
    monkeypatch.setenv("OPENFPGALOADER", "no-such-loader")
    report = json.loads(run(tmp_path / "out", "--json").stdout)
    assert report == json.loads((tmp_path / "out/knnwave-icebreaker.json").read_text())
    assert (report["format"], report["version"]) == ("knnwave-bitstream", 1)
    assert report["build"]["schedule"] == "bit-serial"
    assert report["build"]["family"] == "ice40"
    assert 500 < report["flip_flops"] < report["size"] == report["logic_cells"]
    assert report["fmax_mhz"] >= report["clock_mhz"] == 36
    assert 500 < report["logic_cells"] < report["cells"]["ICESTORM_LC"]["available"] == 5280
    assert b"\x7e\xaa\x99\x7e" in (tmp_path / "out" / report["bitstream"]).read_bytes()[:64]
    # nextpnr works this out from the PLL's dividers.
    (clock,) = json.loads((built / toolchain.REPORT).read_text())["fmax"].values()
    assert clock["constraint"] == pytest.approx(36, abs=0.01)


def test_missed_timing_fails_and_writes_nothing(products, tmp_path, monkeypatch):
    monkeypatch.setitem(BOARDS, "icebreaker", replace(BOARDS["icebreaker"], clock_hz=144_000_000))
    with pytest.raises(CheckError, match=r"timing missed.*144 MHz.*--seed"):
        run(tmp_path / "out")
    assert list(tmp_path.iterdir()) == [products]


def test_every_clock_must_meet_timing(products, tmp_path):
    report = json.loads((products / toolchain.REPORT).read_text())
    report["fmax"]["fast"] = {"constraint": 375, "achieved": 300}
    path = [{"type": "routing", "net": "shifter"}]
    report["critical_paths"].append({"from": "posedge fast", "to": "posedge fast", "path": path})
    (products / toolchain.REPORT).write_text(json.dumps(report))
    with pytest.raises(CheckError, match=r"300.00 MHz.*375 MHz.*starts at shifter"):
        run(tmp_path / "out")


def test_a_path_between_clocks_is_held_to_the_designs_limit(products, tmp_path):
    def build(limit):
        design = replace(serial_design(BOARDS["icebreaker"], BUILD, 10**6), crossing_ns=limit)
        return bitstream.build_design("icebreaker", "two", design, tmp_path / f"out{limit}")

    with pytest.raises(ToolError, match="no path between clocks"):
        build(3)
    report = json.loads((products / toolchain.REPORT).read_text())
    path = [{"delay": 1}, {"delay": 1.5}]
    report["critical_paths"].append({"from": "posedge a", "to": "posedge b", "path": path})
    (products / toolchain.REPORT).write_text(json.dumps(report))
    assert build(3)["crossing_ns"] == 2.5
    with pytest.raises(CheckError, match=r"between clocks takes 2\.50 ns"):
        build(2)
    assert not (tmp_path / "out2").exists()


@pytest.mark.parametrize(
    ("flags", "message"),
    [
        (["--design=alive"], "nearest is 'live'"),
        (["--design=live", "--baud=9600"], "leave out --baud"),
        (["--design=live"], "ULX3S|ulx3s"),
        (["--schedule=unrolled", "--pixels-per-clock=2"], "one pixel at a time"),
    ],
)
def test_what_cannot_be_built_is_refused(flags, message, tmp_path):
    with pytest.raises(InputError, match=message):
        run(tmp_path / "out", *flags)


def test_a_report_with_no_clock_is_no_pass(products):
    report = json.loads((products / toolchain.REPORT).read_text())
    (products / toolchain.REPORT).write_text(json.dumps(report | {"fmax": {}}))
    with pytest.raises(ToolError, match="cannot read"):
        toolchain.read_figures(products)


def test_a_design_too_large_names_the_resource(built, tmp_path):
    toolchain.check_room(built / "knnwave.tim")
    log = tmp_path / "log"
    log.write_text((built / "knnwave.tim").read_text().replace("5280", " 100"))
    with pytest.raises(CheckError, match=r"needs \d+ logic cells, and the board has 100"):
        toolchain.check_room(log)


def test_a_missing_programmer_is_found_before_the_build(tmp_path, monkeypatch):
    monkeypatch.setenv("OPENFPGALOADER", "no-such-loader")
    monkeypatch.setattr(bitstream, "design_plan", lambda *_: pytest.fail("the build began"))
    with pytest.raises(ToolError, match="install openFPGALoader"):
        run(tmp_path / "out", "--program")


def test_the_programmer_is_given_the_bitstream(products, tmp_path, monkeypatch):
    loader = tmp_path / "loader"
    loader.write_text('#!/bin/sh\ncp "$3" "$0$1=$2"\n')
    loader.chmod(0o755)
    monkeypatch.setenv("OPENFPGALOADER", str(loader))
    monkeypatch.chdir(tmp_path)
    run("my out", "--program")
    loaded = tmp_path / "loader--board=ice40_generic"
    assert loaded.read_bytes() == (products / "knnwave.bin").read_bytes()


@pytest.mark.parametrize("name", ["ulx3s", "ulx3s-12f"])
def test_a_ulx3s_is_planned_for_its_own_device(name):
    plan = bitstream.build_plan(BOARDS[name], BUILD, 3_000_000, 7)
    nextpnr = " ".join(json.loads(plan.files["build_knnwave.json"])["commands"][1])
    assert f"--{name[6:8] or 85}k" in nextpnr
    assert "--seed 7" in nextpnr
    assert "read_verilog  knnwave_link.v" in plan.files["knnwave.ys"]
    assert "module knnwave_link__core " in plan.files["knnwave_link.v"]
    assert "$mem" not in plan.files["knnwave.il"]
    assert 'SITE "M1"' in plan.files["knnwave.lpf"]
    for bit, pin in enumerate(["L2", "F1"]):  # wifi_gpio0, on the older boards and the newer
        assert f'"held_high_0__io[{bit}]" SITE "{pin}"' in plan.files["knnwave.lpf"]


def test_a_tang_nanos_button_and_leds_are_in_a_low_voltage_bank():
    pins = bitstream.build_plan(BOARDS["tang-nano-9k"], BUILD, 10**6, 1).files["knnwave.cst"]
    found = dict(re.findall(r'IO_LOC "\S+" (\d+);[^L]*?IO_TYPE=(\w+)', pins.replace("PULL", "")))
    low, high = "LVCMOS18", "LVCMOS33"
    assert found == {"3": low, "10": low, "11": low, "17": high, "18": high, "52": high}


def test_a_tang_nano_gets_a_bitstream(tmp_path):
    report = bitstream.build_bitstream("tang-nano-9k", BUILD, tmp_path)
    assert report["fmax_mhz"] >= report["clock_mhz"] == 54
    assert report["cells"]["ALU"]["used"] < report["logic_cells"] < 8640
    assert report["cells"]["rPLL"]["used"] == 1
    # The GW1N-9C's JTAG identity, which the device checks before it loads anything.
    assert f"{0x1100481B:032b}" in (tmp_path / "knnwave-tang-nano-9k.fs").read_text()[:2000]
