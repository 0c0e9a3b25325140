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


def test_the_stream_example_denoises():
    command = [sys.executable, EXAMPLES / "amaranth/denoise_stream.py"]
    done = subprocess.run(command, capture_output=True, text=True, timeout=300)
    assert (done.returncode, done.stderr) == (0, "")
    noisy, clean = map(float, re.findall(r"([\d.]+) dB", done.stdout))
    assert noisy < 20
    assert clean > 32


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


@pytest.mark.skipif(not shutil.which("iverilog"), reason="Icarus is not installed")
def test_the_camera_example_needs_just_the_datasheets_blanking(tmp_path):
    write_export(
        Config.preset(max_width=16, levels=1, estimator="cpi-estimation"), tmp_path, "denoiser"
    )
    sheet = (tmp_path / "denoiser_datasheet.md").read_text()
    line = int(re.search(r"horizontal blanking of at least (\d+)", sheet)[1])
    lines, rest = map(int, re.search(r"blanking of at least (\d+) \* L \+ (\d+)", sheet).groups())
    frame = lines * (16 + line) + rest

    def film(line, frame):
        blanking = {"LINE_BLANKING": line, "FRAME_BLANKING": frame}
        flags = [f"-Pcamera_to_memory_tb.{name}={value}" for name, value in blanking.items()]
        sources = [*sorted(EXAMPLES.glob("verilog/*.v")), "denoiser.v"]
        subprocess.run(["iverilog", "-g2005", *flags, *sources], cwd=tmp_path, check=True)
        return subprocess.run(["vvp", "a.out"], cwd=tmp_path, capture_output=True, text=True)

    assert "PASS" in film(line, frame).stdout
    assert "overflow 1" in film(line - 1, frame).stdout


def test_importing_a_block_does_not_import_the_core():
    code = "import sys, knnwave.hdl.buffers; sys.exit('knnwave.hdl.core' in sys.modules)"
    assert subprocess.run([sys.executable, "-c", code]).returncode == 0
