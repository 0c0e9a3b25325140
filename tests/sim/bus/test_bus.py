import re

import pytest

from knnwave.golden.configuration.config import Config
from knnwave.sim.bus import run_bus_checks
from knnwave.sim.bus.runner import read_results
from knnwave.support.errors import InputError, ToolError
from knnwave.synth.export import exported_verilog

SMALL = {"max_width": 17, "levels": 1, "self_tuning": False, "estimator": "cpi-estimation"}
BUILDS = {
    "bayer": Config.preset(
        max_width=32, levels=1, bits=16, layout="bayer", sigma=900, clock_mhz=50
    ),
    "rgb": Config.preset("tiny", **SMALL, bits=10, layout="rgb", detector="mask", control="pins"),
    "wide": Config.preset(
        **SMALL | {"max_width": 37},
        bits=9,
        layout="yuv422",
        detector="mask",
        pixels_per_clock=4,
        control="pins",
        abort_pin=True,
    ),
}


@pytest.mark.slow
@pytest.mark.parametrize("name", BUILDS)
def test_every_scenario_passes(name, tmp_path):
    config = BUILDS[name]
    results = run_bus_checks(
        config, exported_verilog(config, name), name, seed=1, evidence=tmp_path
    )
    assert [(result.name, result.detail) for result in results if not result.passed] == []
    assert len(results) == {"bayer": 26, "rgb": 20, "wide": 20}[name]
    assert all(result.detail for result in results)
    assert not any(tmp_path.iterdir())


@pytest.mark.slow
def test_the_frame_memory_on_another_makers_ram(tmp_path):
    config = Config.preset(**SMALL, temporal=True)
    only = ["history_after_faults", "resets_in_bursts", "late_memory", "bus_errors"]
    verilog = exported_verilog(config, "remembers")
    results = run_bus_checks(config, verilog, "remembers", seed=1, evidence=tmp_path, only=only)
    assert [(result.name, result.detail) for result in results if not result.passed] == []


@pytest.mark.slow
def test_a_broken_design_fails_where_it_should_and_the_seed_replays_it(tmp_path):
    config = Config.preset(**SMALL, bits=12, detector="mask")
    text = exported_verilog(config, "broken").read_text()
    for pattern, wrong in [
        (r"\.wstrb\([^)]+\)", ".wstrb(2'h3)"),
        (r"(?<=assign room = )[^;]*", "1'b1"),
    ]:
        text, count = re.subn(pattern, wrong, text)
        assert count
    (verilog := tmp_path / "broken.v").write_text(text)

    def failures(*only):
        results = run_bus_checks(config, verilog, "broken", seed=5, evidence=tmp_path, only=only)
        return {result.name: result.detail for result in results if not result.passed}

    found = failures("sizes", "blocked_sink", "writes")
    assert set(found) == {"blocked sink", "writes"}
    assert "seed 5" in found["writes"]
    assert "CheckError" in (tmp_path / "bus-broken.log").read_text()
    waveform = tmp_path / "bus-broken.vcd"
    assert str(waveform) in found["blocked sink"]
    assert "m_axis_video_tdata" in waveform.read_text()
    replayed = failures("writes")["writes"].removesuffix(f"; see also {waveform}")
    assert replayed.split(":")[1] == found["writes"].split(":")[1]


@pytest.mark.parametrize(
    "xml",
    [
        None,
        "",
        "<testsuites/>",
        '<testsuites><testcase name="other"/></testsuites>',
        '<testsuites><testcase name="sizes"><skipped/></testcase></testsuites>',
    ],
)
def test_absent_results_are_an_error(xml, tmp_path):
    file = tmp_path / "results.xml"
    if xml is not None:
        file.write_text(xml)
    with pytest.raises(ToolError, match="cocotb"):
        read_results(file, {"sizes": ""}, 0, tmp_path / "log")


def test_an_unknown_scenario_is_refused(tmp_path):
    with pytest.raises(InputError, match="sizes"):
        run_bus_checks(Config(), tmp_path / "a.v", "a", seed=0, evidence=tmp_path, only=["size"])
