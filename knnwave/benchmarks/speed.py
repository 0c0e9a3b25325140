"""How fast the model and the simulated hardware are, and how much memory the model takes."""

import os
import subprocess
import sys
import tempfile
import time
from collections.abc import Callable, Iterator
from pathlib import Path
from statistics import median

import numpy as np
import skimage.data

from knnwave.api import denoise
from knnwave.benchmarks.figures import Figure
from knnwave.golden.configuration.config import Config
from knnwave.golden.model.core import settled_settings
from knnwave.golden.noise import corrupt
from knnwave.sim.simulators.simulation import Frame, simulate
from knnwave.support.errors import ToolError
from knnwave.support.process import child

_LARGE_WIDTH, _LARGE_HEIGHT = 8192, 6144


def _noisy_frame(width: int, height: int) -> np.ndarray:
    tile = corrupt(skimage.data.camera(), sigma=10, impulses=0.1)
    return np.pad(tile, [(0, height), (0, width)], "symmetric")[:height, :width]


def _seconds(work: Callable[[], object]) -> float:
    """The median of three runs."""
    times = []
    for _ in range(3):
        started = time.perf_counter()
        work()
        times.append(time.perf_counter() - started)
    return median(times)


def speed() -> Iterator[Figure]:
    """A grey 1080p frame at noise 10/10%, with σ measured, once everything is loaded and built."""
    frame = _noisy_frame(1920, 1080)
    denoise(frame[:8, :8], sigma=0, engine="rtl")
    yield Figure("1080p, video, model", _seconds(lambda: denoise(frame)), "s", at_most=1)
    yield Figure(
        "1080p, video, rtl", _seconds(lambda: denoise(frame, engine="rtl")), "s", at_most=5
    )
    yield Figure("1080p, quality, model", _seconds(lambda: denoise(frame, preset="quality")), "s")
    for preset, least in [("video", 0.98), ("quality", None)]:
        config = Config.preset(preset)
        recording = simulate(config.build, [Frame(settled_settings(config, frame), frame)] * 2)
        first, second = recording.cycles["output"][:: frame.size]
        rate = frame.size / int(second - first)
        yield Figure(f"1080p back to back, {preset}", rate, "pixels a clock", at_least=least)


def memory() -> Iterator[Figure]:
    """The whole `denoise` command, from a file to a file, on frames of rising size."""
    for shrink in (4, 2, 1):
        frame = _noisy_frame(_LARGE_WIDTH // shrink, _LARGE_HEIGHT // shrink)
        name = f"{frame.size / 1e6:.1f} megapixels, grey"
        with tempfile.TemporaryDirectory() as folder:
            source, result = Path(folder, "in.npy"), Path(folder, "out.npy")
            np.save(source, frame)
            command = [sys.executable, "-m", "knnwave", "denoise", str(source), "-o", str(result)]
            started = time.perf_counter()
            with child(command, stderr=subprocess.DEVNULL) as process:
                _, status, usage = os.wait4(process.pid, 0)
            if status:
                raise ToolError(f"denoise failed on {name}; is there enough memory?")
        yield Figure(name, time.perf_counter() - started, "s")
    # A child's peak is never reported as less than this process's, so only the largest tells.
    peak = usage.ru_maxrss * (1 if sys.platform == "darwin" else 1024)
    yield Figure(name, peak / 1e9, "GB", at_most=2)
