import re
import runpy
import shutil
import subprocess
import sys
from pathlib import Path

import pytest
from amaranth.sim import Simulator

from knnwave import Config
from knnwave.synth.export import write_export

EXAMPLES = Path(__file__).resolve().parents[2] / "examples"
needs_icarus = pytest.mark.skipif(not shutil.which("iverilog"), reason="Icarus is not installed")


@pytest.mark.slow
def test_the_stream_example_denoises():
    command = [sys.executable, EXAMPLES / "amaranth/denoise_stream.py"]
    done = subprocess.run(command, capture_output=True, text=True, timeout=300)
    assert (done.returncode, done.stderr) == (0, "")
    noisy, clean = map(float, re.findall(r"([\d.]+) dB", done.stdout))
    assert noisy < 20
    assert clean > 32


@pytest.mark.slow
def test_the_axi_example_removes_an_impulse():
    design = runpy.run_path(EXAMPLES / "amaranth/axi_pipeline.py")["AxiPipeline"](8, 8)
    pixels = []

    async def bench(ctx):
        ctx.set(design.m_axis_video_tready, 1)
        sent = 0
        for _ in range(3000):
            ctx.set(design.s_axis_video_tvalid, sent < 64)
            ctx.set(design.s_axis_video_tdata, 255 if sent == 27 else 90)
            ctx.set(design.s_axis_video_tuser, sent == 0)
            ctx.set(design.s_axis_video_tlast, sent % 8 == 7)
            sent += sent < 64 and ctx.get(design.s_axis_video_tready)
            if ctx.get(design.m_axis_video_tvalid):
                pixels.append(ctx.get(design.m_axis_video_tdata))
            if len(pixels) == 64:
                break
            await ctx.tick()
        assert not ctx.get(design.fault)

    simulator = Simulator(design)
    simulator.add_clock(1e-8)
    simulator.add_testbench(bench)
    simulator.run()
    assert pixels == [90] * 64


def camera(folder, pixels=1, **changes):
    """Runs the Verilog example with the datasheet's least blanking, less `short_by` a line."""
    small = {"max_width": 16, "levels": 1, "estimator": "cpi-estimation", "rule": "hard"}
    write_export(Config.preset(**small, pixels_per_clock=pixels, **changes), folder, "denoiser")
    sheet = (folder / "denoiser_datasheet.md").read_text()
    line = int(re.search(r"horizontal blanking of at least (\d+)", sheet)[1])
    lines, rest = map(int, re.search(r"blanking of at least (\d+) \* L \+ (\d+)", sheet).groups())

    def film(short_by=0, **parameters):
        parameters |= {"PIXELS": pixels, "LINE_BLANKING": line - short_by}
        parameters["FRAME_BLANKING"] = lines * (16 // pixels + line) + rest
        flags = [f"-Pcamera_to_memory_tb.{name}={value}" for name, value in parameters.items()]
        sources = [*sorted(EXAMPLES.glob("verilog/*.v")), "denoiser.v"]
        subprocess.run(["iverilog", "-g2005", *flags, *sources], cwd=folder, check=True)
        return subprocess.run(["vvp", "a.out"], cwd=folder, capture_output=True, text=True).stdout

    return film


@pytest.mark.slow
@needs_icarus
def test_the_camera_example_needs_just_the_datasheets_blanking(tmp_path):
    film = camera(tmp_path)
    assert "PASS" in film()
    assert "overflow 1" in film(short_by=1)


@pytest.mark.slow
@needs_icarus
def test_a_wide_colour_camera_recovers_from_a_short_frame(tmp_path):
    film = camera(tmp_path, 2, layout="yuv422", self_tuning=False)
    assert "PASS" in film(BITS=16, SHORT_FRAME=0, FRAMES=4)


def test_importing_a_block_does_not_import_the_core():
    code = "import sys, knnwave.hdl.buffers; sys.exit('knnwave.hdl.core' in sys.modules)"
    assert subprocess.run([sys.executable, "-c", code]).returncode == 0
