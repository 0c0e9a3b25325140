"""An export with no initial values is exact, whatever its registers and memories start with."""

import re
import shutil
import subprocess

import pytest
from typer.testing import CliRunner

from knnwave.cli import app
from knnwave.sim.simulators.toolchain import run_verilator

pytestmark = pytest.mark.slow


def export(folder, options):
    command = f"export --asic --name chip --levels 1 {options}".split()
    assert CliRunner().invoke(app, [*command, "-o", str(folder)]).exit_code == 0
    assert not re.search(r"(?m)^ *(initial|reg .*=)", (folder / "chip.v").read_text())


def passes(folder, *command):
    done = subprocess.run(command, cwd=folder, capture_output=True, text=True, timeout=900)
    return done.returncode == 0 and "PASS" in done.stdout


def test_from_random_values(tmp_path):
    export(tmp_path, "--max-width 26 --layout yuv422")
    build = "--binary --x-initial unique --top-module chip_tb -o tb -CFLAGS -std=c++20 -MAKEFLAGS"
    quick = "VM_PARALLEL_BUILDS=0 OPT_FAST=-O0 OPT_GLOBAL=-O0"
    run_verilator(tmp_path, *build.split(), quick, "chip_tb.v", "chip.v")
    for seed in range(1, 9):
        start = ["+verilator+rand+reset+2", f"+verilator+seed+{seed}"]
        assert passes(tmp_path, "obj_dir/tb", *start), f"seed {seed}"


@pytest.mark.skipif(not shutil.which("iverilog"), reason="Icarus is not installed")
def test_from_unknown_values_and_not_if_a_register_lacks_its_reset(tmp_path):
    export(tmp_path, "--max-width 12 --max-height 10 --pixels-per-clock 2")
    verilog = (tmp_path / "chip.v").read_text()
    spoilt = re.sub(r"if \(\w+_rst\) written <=", "if (1'b0) written <=", verilog)
    for text, is_exact in [(verilog, True), (spoilt, False)]:
        (tmp_path / "chip.v").write_text(text)
        subprocess.run(["iverilog", "-g2005", "chip_tb.v", "chip.v"], cwd=tmp_path, check=True)
        assert passes(tmp_path, "vvp", "a.out") == is_exact
