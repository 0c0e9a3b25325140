import ctypes
import re
import runpy
from pathlib import Path

import numpy as np
import pytest

from knnwave import denoise
from knnwave.golden.configuration.settings import Settings
from knnwave.golden.model.core import CoreModel
from knnwave.sim.simulators.verilator import cached_library

pytest.importorskip("litedram")
HERE = Path(__file__).resolve().parent
EXAMPLE = HERE.parents[1] / "examples/litex"
SRAM, RESULT, ROOM = 0x0100_0000, 0x0100_1000, 1024


def with_includes(path, *folders):
    """One text, so that the compile is cached by all that goes into it."""

    def pasted(found):
        files = [folder / found[1] for folder in folders if (folder / found[1]).exists()]
        return with_includes(files[0], *folders) if files else found[0]

    return re.sub(r'#include ["<](.+)[">]', pasted, path.read_text())


@pytest.fixture(scope="module")
def example():
    return runpy.run_path(EXAMPLE / "soc.py")


@pytest.mark.slow
def test_the_examples_own_core_goes_into_a_plain_soc(example, tmp_path):
    from litex.build.generic_platform import GenericPlatform
    from litex.soc.integration.soc_core import SoCCore
    from migen import ClockDomain

    soc = SoCCore(GenericPlatform("", [], name="board"), 50e6, cpu_type=None, with_uart=False)
    soc.cd_sys = ClockDomain("sys")
    example["add_pipeline"](soc, example["CONFIG"], tmp_path)
    soc.finalize()
    assert "denoiser denoiser(" in soc.platform.get_verilog(soc).main_source
    assert {"reader", "writer"} <= soc.bus.masters.keys() & soc.csr_regions.keys()


def simulated(example, config, tmp_path, flush):
    example["write_soc"](config, tmp_path)
    (tmp_path / "system.h").touch()
    host = tmp_path / "host.cpp"
    host.write_text(with_includes(HERE / "litex_host.cpp", EXAMPLE, tmp_path))
    verilog = (tmp_path / "soc.v").read_text() + (tmp_path / "denoiser.v").read_text()
    verilog = re.sub(r"(?m)^// (Date|  Auto-Generated).*", "", verilog)
    soc = ctypes.CDLL(str(cached_library(verilog, effort=0, top="soc", driver=str(host))))
    soc.transfer.restype, soc.denoise.restype = ctypes.c_uint32, ctypes.c_bool
    soc.reset()
    hook = ctypes.c_void_p.in_dll(soc, "flush_cpu_dcache")
    hook.value = ctypes.cast(flush, ctypes.c_void_p).value
    return soc


@pytest.mark.slow
def test_the_firmware_denoises_frames_through_a_processors_cache(example, tmp_path):
    config = example["CONFIG"].changed(estimator="cpi-estimation")
    unwritten, cached = {}, []

    @ctypes.CFUNCTYPE(None)
    def flush():
        while unwritten:
            address, word = unwritten.popitem()
            soc.transfer(address, True, ctypes.c_uint32(word))
        cached[:] = [soc.transfer(RESULT + n, False, 0) for n in range(0, ROOM, 4)]

    soc = simulated(example, config, tmp_path, flush)
    rng = np.random.default_rng(0)
    for width, height in [(30, 12), (8, 9), (64, 8)]:
        frame = rng.choice([0, 255, 90, 96, 104, 110], (height, width)).astype(np.uint8)
        words = np.pad(frame, [(0, 0), (0, -width % 4)]).view("<u4").ravel()
        unwritten.update((SRAM + 4 * n, word) for n, word in enumerate(words.tolist()))
        assert soc.denoise(SRAM, RESULT, ROOM, width, height)
        pixels = np.array(cached[: len(words)], "<u4").view(np.uint8).reshape(height, -1)
        assert np.array_equal(pixels[:, :width], denoise(frame, config=config))
    assert not soc.denoise(SRAM, RESULT, ROOM, 65, 8)
    assert not soc.denoise(SRAM, RESULT, ROOM, 64, 17)


@pytest.mark.slow
def test_a_temporal_core_keeps_its_frame_in_the_sdram(example, tmp_path):
    config = example["CONFIG"].changed(estimator="cpi-estimation", temporal=True)
    no_cache = ctypes.CFUNCTYPE(None)(lambda: None)
    soc, rng = simulated(example, config, tmp_path, no_cache), np.random.default_rng(0)
    buffer, width, height = 0x4100_0000, 64, 16
    fences = [buffer - 4, buffer + 2 * width * height]
    for address in fences:
        soc.transfer(address, True, 0x1234_5678)
    model, settings = CoreModel(config.build), Settings.from_config(config, width, height)
    for _ in range(3):
        frame = rng.normal(100, 8, (height, width)).round().astype(np.uint8)
        for n, word in enumerate(frame.view("<u4").ravel().tolist()):
            soc.transfer(SRAM + 4 * n, True, ctypes.c_uint32(word))
        assert soc.denoise(SRAM, RESULT, ROOM, width, height)
        words = [soc.transfer(RESULT + n, False, 0) for n in range(0, ROOM, 4)]
        result = np.array(words, "<u4").view(np.uint8).reshape(frame.shape)
        assert np.array_equal(result, model.process(settings, frame).output)
    assert not np.array_equal(result, CoreModel(config.build).process(settings, frame).output)

    assert soc.release_memory()
    averages = [soc.transfer(address, False, 0) >> 24 for address in (buffer, fences[1] - 4)]
    assert averages == pytest.approx([100, 100], abs=30)
    assert [soc.transfer(address, False, 0) for address in fences] == [0x1234_5678] * 2
