"""knnwave demo: a photograph, corrupted, and restored in simulated hardware."""

from pathlib import Path
from typing import Annotated

import typer

from knnwave.golden.configuration.config import Config
from knnwave.support.errors import CheckError, InputError

_SIGMA, _IMPULSES = 15, 0.1
# Amaranth's simulator would take most of an hour over the whole photograph.
_CROP_WITHOUT_COMPILER = (slice(90, 130), slice(190, 230))


def demo(
    config: Config,
    label: str,
    output: Annotated[
        Path, typer.Option("--output", "-o", metavar="FILE", help="The side-by-side picture.")
    ] = Path("out/demo.png"),
) -> None:
    """Restore a noisy photograph in simulated hardware.

    The result is compared with the model's, and drawn beside the original.
    """
    import numpy as np
    import skimage.data

    from knnwave.denoising.frames import Denoiser
    from knnwave.engines.engine import Engine
    from knnwave.files import Picture, check_writable, write_picture
    from knnwave.golden.metrics import psnr
    from knnwave.golden.noise import corrupt
    from knnwave.reports.panels import side_by_side
    from knnwave.sim.simulators.toolchain import missing_tool

    clean = skimage.data.astronaut() if config.build.stride == 1 else skimage.data.camera()
    if missing_tool():
        clean = clean[_CROP_WITHOUT_COMPILER]
    try:
        output.parent.mkdir(parents=True, exist_ok=True)
    except OSError as error:
        raise InputError(f"cannot create {output.parent}: {error.strerror}; change -o") from error
    check_writable(output, Picture((clean,), 255))

    noisy = corrupt(clean, sigma=_SIGMA, impulses=_IMPULSES, seed=1)
    hardware = Engine("rtl")
    restored = Denoiser(config, hardware)(noisy, 255)
    differing = np.atleast_3d(restored != Denoiser(config)(noisy, 255)).any(axis=2).sum()

    before, after = psnr(clean, noisy), psnr(clean, restored)
    panels = {"original": clean, f"noisy, {before:.2f} dB": noisy}
    panels[f"restored, {after:.2f} dB"] = restored
    write_picture(output, Picture((side_by_side(panels),), 255))
    height, width = clean.shape[:2]
    pixels = height * width
    print(f"Photograph: {width}x{height}, with sigma {_SIGMA} and {_IMPULSES:.0%} salt and pepper")
    print(f"Hardware:   the {label} preset, simulated on {hardware.simulator}")
    print(f"Cycles:     {hardware.cycles:,} ({hardware.cycles / pixels:.2f} a pixel)")
    print(f"Model:      {differing} of {pixels:,} pixels differ")
    print(f"PSNR:       {before:.2f} dB before, {after:.2f} dB after")
    print(f"Picture:    {output}")
    if differing:
        raise CheckError("the hardware differs from the model; `knnwave verify` shows where")
