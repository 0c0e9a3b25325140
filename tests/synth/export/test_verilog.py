import re

import pytest

from knnwave import Config
from knnwave.sim.simulators.lint import lint_warnings
from knnwave.support.verilog.register_names import NAMELESS
from knnwave.synth.export import exported_verilog

pytestmark = pytest.mark.slow

# Between them, every layout, preset, interface and style of control, and several rates.
BUILDS = {
    "grey": Config.preset(),
    "bayer": Config.preset("camera", layout="bayer", bits=12),
    "rgb": Config.preset(layout="rgb", levels=1, interface="video", control="pins"),
    "yuv422": Config.preset(layout="yuv422", levels=1, pixels_per_clock=2, detector="mask"),
    "tiny": Config.preset("tiny"),
    "paper": Config.preset("paper", control="pins"),
    "quality": Config.preset("quality", self_tuning=False),
}


@pytest.mark.parametrize("name", BUILDS)
def test_an_export_passes_the_lint_with_few_waivers_and_plain_names(name):
    path = exported_verilog(BUILDS[name], "core")
    text = path.read_text()
    assert lint_warnings(path) == []
    assert re.findall(r"lint_off (\w+)", text) == ["DECLFILENAME", "TIMESCALEMOD"]
    assert "\\" not in text
    # A ROM lists its words, and some are 0; a memory that starts empty is cleared by a loop.
    cleared = re.findall(r"(?m)^ *(\w+)\[\d+\] = \d+'[bdh]0;", text)
    assert all(re.search(rf"{rom}\[\d+\] = \d+'d[1-9]", text) for rom in set(cleared))
    nameless = re.findall(rf"reg .*{NAMELESS}.*", text)
    assert len(nameless) < text.count(" reg ") / 100, "name the signals of a tuple assignment"


def test_the_lint_can_fail(tmp_path):
    (tmp_path / "a.v").write_text("module a(input [1:0] i, output o); assign o = i; endmodule\n")
    assert any("WIDTH" in warning for warning in lint_warnings(tmp_path / "a.v"))


def test_vivado_and_quartus_are_given_their_attributes():
    text = exported_verilog(BUILDS["grey"], "core").read_text()
    ports = re.findall(r"((?:  \(\*.*\n)*)  (?:in|out)put .* (\w+)", text.split(");")[0])
    marks = {port: "".join(re.findall('"(.*)"', above)) for above, port in ports}
    assert all(marks.values())
    assert marks["m_axis_video_tlast"] == "xilinx.com:interface:axis:1.0 m_axis_video TLAST"
    assert marks["s_axi_ctrl_rdata"] == "xilinx.com:interface:aximm:1.0 s_axi_ctrl RDATA"
    assert "BUSIF s_axis_video:m_axis_video:s_axi_ctrl, ASSOCIATED_RESET aresetn" in marks["aclk"]
    assert marks["aresetn"].endswith("POLARITY ACTIVE_LOW")
    lines = re.search(r"((?:  \(\*.*\n)+)  reg \S+ lines \[", text)[1]
    assert 'ramstyle = "no_rw_check"' in lines and 'ram_style = "block"' in lines
