import os
import re
import shutil
import subprocess

import pytest

from knnwave import Config
from knnwave.sim.simulators.toolchain import verilator_root
from knnwave.support.process import search_path
from knnwave.synth.export import write_export

pytestmark = pytest.mark.slow
QUICK = ["-MAKEFLAGS", "OPT_FAST=-O0 OPT_GLOBAL=-O0"]
needs_icarus = pytest.mark.skipif(not shutil.which("iverilog"), reason="Icarus is not installed")


def run(*command, cwd):
    env = os.environ | {"VERILATOR_ROOT": str(verilator_root()), "PATH": search_path()}
    done = subprocess.run(command, cwd=cwd, env=env, capture_output=True, text=True, timeout=600)
    return done.returncode, done.stdout + done.stderr


def verilator(*arguments, cwd):
    assert (done := run(verilator_root() / "bin/verilator_bin", *arguments, cwd=cwd))[0] == 0, done


def icarus(folder, scratch, top, *sources, standard="2005"):
    program = scratch / "tb"
    command = ["iverilog", f"-g{standard}", "-s", top, "-o", program, *sources]
    assert run(*command, cwd=folder) == (0, "")
    return ["vvp", program]


def assert_passes(outcome):
    status, text = outcome
    assert (status, "PASS" in text, "FAIL" in text) == (0, True, False), text


def assert_fails(outcome, cause):
    status, text = outcome
    assert status != 0
    assert re.search(f"FAIL: .*{cause}", text), text
    assert "PASS" not in text


def assert_damage_is_caught(program, vectors, scratch):
    lines = vectors.read_text().splitlines(keepends=True)

    def with_bit_flipped(index):
        action, first, second = lines[index].split()
        return [*lines[:index], f"{action} {first} {int(second, 16) ^ 1:x}\n", *lines[index + 1 :]]

    pixel = next(n for n, line in enumerate(lines) if line.startswith("2 "))
    assert_fails(run(*program, cwd=scratch), "cannot open")
    for damaged, cause in [
        ([], "export again"),
        ([lines[0].replace("vectors 1", "vectors 2"), *lines[1:]], "export again"),
        (lines[:-1], "short"),
        (lines[:40], "short"),
        ([*lines[:9], "nonsense\n", *lines[10:]], "damaged"),
        (with_bit_flipped(pixel + 3), "pixel 3 "),
        (with_bit_flipped(len(lines) - 2), "register"),
    ]:
        (scratch / "damaged.txt").write_text("".join(damaged))
        assert_fails(run(*program, "+vectors=damaged.txt", cwd=scratch), cause)


@needs_icarus
@pytest.mark.parametrize(("name", "standard"), [("left", "2012"), ("right", "2005")])
def test_it_passes_on_icarus_beside_another_build(exported, tmp_path, name, standard):
    sources = [f"{name}_tb.v", "left.v", "right.v"]
    program = icarus(exported, tmp_path, f"{name}_tb", *sources, standard=standard)
    assert_passes(run(*program, cwd=exported))


@needs_icarus
def test_damaged_vectors_fail_on_icarus(exported, tmp_path):
    program = icarus(exported, tmp_path, "right_tb", "right_tb.v", "right.v")
    assert_damage_is_caught(program, exported / "right_vectors.txt", tmp_path)


@needs_icarus
@pytest.mark.parametrize(
    ("pattern", "wrong", "cause"),
    [
        (r"assign m_axis_video_tdata = ", r"\g<0>16'd1 ^ ", "pixel 0 "),
        (r"assign m_axis_video_tlast = [^;]*;", "", "X or Z on m_axis_video_tlast"),
        (r"(assign stat_frame_count = )[^;]*", r"\1 32'bx", "X or Z on stat_frame_count"),
        (r"(assign room = )[^;]*", r"\1 0", "timeout"),
    ],
)
def test_a_damaged_design_fails(exported, tmp_path, pattern, wrong, cause):
    text, count = re.subn(pattern, wrong, (exported / "right.v").read_text())
    assert count
    (tmp_path / "damaged.v").write_text(text)
    program = icarus(exported, tmp_path, "right_tb", "right_tb.v", tmp_path / "damaged.v")
    assert_fails(run(*program, cwd=exported), cause)


def assert_camera_passes_unless_damaged(program, vectors, scratch):
    assert_passes(run(program, "+camera", cwd=vectors.parent))
    lines = vectors.read_text().splitlines(keepends=True)
    lines[-2] = f"7 0 {int(lines[-2].split()[2], 16) ^ 1:x}\n"
    (scratch / "damaged.txt").write_text("".join(lines))
    assert_fails(run(program, "+vectors=damaged.txt", cwd=scratch), "never came out whole")


def test_a_beat_wider_than_64_bits_passes_on_verilator(tmp_path):
    small = {"levels": 1, "self_tuning": False, "estimator": "cpi-estimation", "rule": "hard"}
    config = Config.preset(
        **small, max_width=29, layout="yuv422", bits=9, pixels_per_clock=4, control="pins"
    )
    write_export(config, tmp_path, "wide")
    command = re.search("(?m)^verilator (.*) &&", (tmp_path / "wide_datasheet.md").read_text())[1]
    verilator(*command.split(), *QUICK, cwd=tmp_path)
    assert_passes(run(program := tmp_path / "obj_dir/tb", cwd=tmp_path))
    assert_camera_passes_unless_damaged(program, tmp_path / "wide_camera.txt", tmp_path)


def test_it_passes_on_verilator_and_damaged_vectors_fail(exported, tmp_path):
    command = re.search("(?m)^verilator (.*) &&", (exported / "left_datasheet.md").read_text())[1]
    options = re.search(
        r"verilator_options: \[--timing, (.*)\]", (exported / "left.core").read_text()
    )
    assert options[1].replace(",", "") in command
    verilator(*command.split(), *QUICK, "--Mdir", tmp_path, cwd=exported)
    assert_passes(run(tmp_path / "tb", cwd=exported))
    assert_damage_is_caught([tmp_path / "tb"], exported / "left_vectors.txt", tmp_path)
    assert_camera_passes_unless_damaged(tmp_path / "tb", exported / "left_camera.txt", tmp_path)


def test_two_builds_share_a_design_with_no_lint_warning(exported, tmp_path):
    both = tmp_path / "both.v"
    both.write_text("`timescale 1ns/1ps\nmodule both; left_tb a(); right_tb b(); endmodule\n")
    sources = ["left.v", "right.v", "left_tb.v", "right_tb.v", both]
    verilator("--lint-only", "--timing", "--top-module", "both", *sources, cwd=exported)


@needs_icarus
def test_a_temporal_export_passes_on_its_memory_and_fails_if_that_is_elsewhere(tmp_path):
    small = {"max_width": 12, "max_height": 9, "levels": 1, "estimator": "cpi-estimation"}
    config = Config.preset(**small, temporal=True, self_tuning=False, sigma=10)
    write_export(config.changed(memory_base="0x8000f000"), tmp_path, "t")
    assert_passes(run(*icarus(tmp_path, tmp_path, "t_tb", "t_tb.v", "t.v"), cwd=tmp_path))
    bench = tmp_path / "t_tb.v"
    bench.write_text(bench.read_text().replace("BASE = 32'h8000f000", "BASE = 32'h8000e000"))
    assert_fails(run(*icarus(tmp_path, tmp_path, "t_tb", "t_tb.v", "t.v"), cwd=tmp_path), "buffer")
