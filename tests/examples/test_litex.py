import ctypes
import re
import runpy
from pathlib import Path

import numpy as np
import pytest

from knnwave import denoise
from knnwave.sim.simulators.verilator import cached_library

pytest.importorskip("litex")
HERE = Path(__file__).resolve().parent
EXAMPLE = HERE.parents[1] / "examples/litex"
SRAM, RESULT = 0x0100_0000, 0x0100_1000


def with_includes(path, *folders):
    """One text, so that the compile is cached by all that goes into it."""

    def pasted(found):
        files = [folder / found[1] for folder in folders if (folder / found[1]).exists()]
        return with_includes(files[0], *folders) if files else found[0]

    return re.sub(r'#include "(.+)"', pasted, path.read_text())


@pytest.mark.slow
def test_the_firmware_denoises_frames_in_the_socs_memory(tmp_path):
    example = runpy.run_path(EXAMPLE / "soc.py")
    config = example["CONFIG"].changed(self_tuning=False, estimator="cpi-estimation")
    example["write_soc"](config, tmp_path)
    host = tmp_path / "host.cpp"
    host.write_text(with_includes(HERE / "litex_host.cpp", EXAMPLE, tmp_path))
    verilog = (tmp_path / "soc.v").read_text() + (tmp_path / "denoiser.v").read_text()
    verilog = re.sub(r"(?m)^// (Date|  Auto-Generated).*", "", verilog)
    soc = ctypes.CDLL(str(cached_library(verilog, effort=0, top="soc", driver=str(host))))
    soc.transfer.restype, soc.denoise.restype = ctypes.c_uint32, ctypes.c_bool
    soc.reset()

    rng = np.random.default_rng(0)
    for width, height in [(30, 12), (8, 9), (64, 8)]:
        frame = rng.choice([0, 255, 90, 96, 104, 110], (height, width)).astype(np.uint8)
        words = np.pad(frame, [(0, 0), (0, -width % 4)]).view("<u4").ravel()
        for n, word in enumerate(words.tolist()):
            soc.transfer(SRAM + 4 * n, True, ctypes.c_uint32(word))
        assert soc.denoise(SRAM, RESULT, width, height)
        result = np.array(
            [soc.transfer(RESULT + 4 * n, False, 0) for n in range(len(words))], "<u4"
        )
        pixels = result.view(np.uint8).reshape(height, -1)
        assert np.array_equal(pixels[:, :width], denoise(frame, config=config))
    assert not soc.denoise(SRAM, RESULT, 65, 8)
