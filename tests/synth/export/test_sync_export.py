import os
import re
import shutil
import subprocess

import pytest

from knnwave.golden.configuration.config import Config
from knnwave.support.process import search_path
from knnwave.synth.export import write_export

pytestmark = [
    pytest.mark.slow,
    pytest.mark.skipif(not shutil.which("iverilog"), reason="Icarus is not installed"),
]

SMALL = Config.preset(interface="video", levels=1, estimator="cpi-estimation", self_tuning=False)
BUILDS = {
    "pins": SMALL.changed(control="pins", max_width=10, max_height=8, layout="rgb", sigma=12),
    "bus": SMALL.changed(max_width=12, max_height=9, bits=10, detector="mask", pixels_per_clock=2),
}


def run(*command, cwd):
    env = os.environ | {"PATH": search_path()}
    done = subprocess.run(command, cwd=cwd, env=env, capture_output=True, text=True, timeout=600)
    return done.returncode, done.stdout + done.stderr


@pytest.fixture(scope="module")
def folder(tmp_path_factory):
    folder = tmp_path_factory.mktemp("sync")
    for name, config in BUILDS.items():
        write_export(config, folder, name)
        built = run("iverilog", "-g2005", "-o", name, f"{name}_tb.v", f"{name}.v", cwd=folder)
        assert built == (0, "")
    return folder


@pytest.mark.parametrize("name", BUILDS)
def test_the_testbench_passes(folder, name):
    status, text = run("vvp", name, cwd=folder)
    assert (status, bool(re.match(r"PASS: [1-9]\d\d+ beats", text))) == (0, True), text


def test_the_testbench_fails_on_a_wrong_tick_a_wrong_status_or_short_vectors(folder):
    head, comment, *records = (folder / "bus_vectors.txt").read_text().splitlines()
    for lines, cause in [
        (["3 1 0 8", *records[1:]], "tick 0 is 0, not 8"),
        (["2 1 0 4", *records[1:]], "tick 0 is 0, not 4"),
        (["5 8 1 1", *records[1:]], "register 8 is 0, not 1"),
        (records[:3], "short or damaged"),
    ]:
        (folder / "spoilt.txt").write_text("\n".join([head, comment, *lines]))
        status, text = run("vvp", "bus", "+vectors=spoilt.txt", cwd=folder)
        assert (status != 0, cause in text, "PASS" in text) == (True, True, False), text


@pytest.mark.parametrize("name", BUILDS)
def test_the_datasheet_lists_the_ports_and_its_example_compiles(folder, name):
    sheet = (folder / f"{name}_datasheet.md").read_text()
    example = re.search(r"```verilog\n(.*?)```", sheet, re.DOTALL)[1]
    ports = re.findall(r"^\| `(\w+)` \| (?:in|out) \| \d+ ", sheet, re.MULTILINE)
    bench = (folder / f"{name}_tb.v").read_text()
    assert ports == re.findall(r"^    \.(\w+)\(", bench, re.MULTILINE)
    assert "cfg_width" not in ports
    (folder / "user.v").write_text(f"module user;\n{example}endmodule\n")
    assert run("iverilog", "-s", "user", "-o", "user", "user.v", f"{name}.v", cwd=folder)[0] == 0


def test_the_header_has_the_learnt_size_and_the_reasons(folder):
    header = (folder / "bus.h").read_text()
    assert "as learnt. (ro) */\n#define BUS_WIDTH_SHIFT" in header
    assert "BUS_STATUS_TOO_WIDE_MASK 0x00000200u" in header
    assert "SOF_EARLY" not in header
