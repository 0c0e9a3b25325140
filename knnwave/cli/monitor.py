"""knnwave monitor: what a monitor on the live design would show."""

from pathlib import Path
from typing import Annotated

import typer

from knnwave.golden.configuration.config import Config


def monitor(
    config: Config,
    output: Annotated[
        Path, typer.Option("--output", "-o", metavar="FILE", help="The picture to write.")
    ] = Path("monitor.png"),
    frames: Annotated[
        int,
        typer.Option(
            metavar="N",
            min=1,
            help="Run so many from reset; the core has tuned itself by the third.",
        ),
    ] = 3,
) -> None:
    """Simulate `bitstream --design live` down to its DVI words, and write the last frame."""
    from knnwave.files import Picture, check_writable, write_picture
    from knnwave.golden.metrics import psnr
    from knnwave.golden.video.live import photograph
    from knnwave.golden.video.modes import MODES
    from knnwave.hdl.live.picture import MODE, live_config
    from knnwave.sim.video.live import watch

    mode, photo = MODES[MODE], photograph()
    config = live_config(config, mode)
    check_writable(output, Picture((photo.astype("uint8"),), 255))
    for number, screen in enumerate(watch(config, mode, photo, [set()] * frames), 1):
        before, after = (psnr(screen.clean, x, 255) for x in (screen.noisy, screen.restored))
        print(
            f"Frame {number}: {MODE}, equal to the model; {before:.2f} dB noisy, {after:.2f} dB"
            f" restored; ones and zeros within {screen.disparity} on each wire"
        )
    write_picture(output, Picture((screen.shown,), 255))
    print(f"Picture: {output} (simulated)")
