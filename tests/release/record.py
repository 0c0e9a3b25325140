"""Record the fixtures in `0.1/`. Run it in a checkout of that release, and never in a later one."""

import json
import subprocess
import sys
import tempfile
from pathlib import Path

import numpy as np
import surface

import knnwave
from knnwave import Config
from knnwave.files import Picture, write_picture
from knnwave.golden.config_file import dump_config
from knnwave.golden.model.core import CoreModel
from knnwave.golden.settings import Settings
from knnwave.hdl import Core, VideoCore
from knnwave.hdl.layouts import settings_const

FOLDER = Path(__file__).parent / "0.1"
CASES = {
    "video": {},
    "paper": {"preset": "paper"},
    "tiny": {"preset": "tiny"},
    "quality": {"preset": "quality"},
    "video-rgb": {"layout": "rgb"},
    "quality-rgb": {"preset": "quality", "layout": "rgb", "vouchers": 2},
    "paper-rgb": {"preset": "paper", "layout": "rgb"},
    "rare-impulses": {"vouchers": 2},
    "one-voucher": {"vouchers": 1},
    "never-vouched": {"vouchers": 9, "window": 5, "refills": 2, "delta": 0.5},
    "bayer-12-hot": {"layout": "bayer", "bits": 12, "detector": "hot", "sigma": 160},
    "grey-16": {"bits": 16, "sigma": 2500, "levels": 3},
    "soft-sd-rom": {"rule": "soft", "detector": "sd-rom", "estimator": "median"},
    "hard-acwm": {"rule": "hard", "detector": "acwm", "estimator": "lum", "levels": 1},
    "random-margin": {"detector": "random", "estimator": "cpi-estimation", "margin": 16},
    "steps-by-level": {"steps": (1, 2, 3, 4), "levels": 4, "sigma": (12, 9, 6, 3), "margin": 3},
    "mask": {"detector": "mask", "anchor": "median", "min_clean": 3},
}


def noisy_frame(bits, channels):
    """Slopes and edges under noise, with impulses that touch at each border and corner."""
    rng = np.random.default_rng(bits + channels)
    y, x, c = np.ogrid[:24, :28, :channels]
    scene = 60 + 3 * x + 70 * ((x + 2 * y + 5 * c) % 24 < 9) + rng.normal(0, 10, (24, 28, channels))
    hits = rng.random(scene.shape) < 0.06
    scene[hits] = 255 * rng.integers(2, size=hits.sum())
    scene[9:14, 10:15] = 255
    for side in (scene, scene[::-1, ::-1], scene.swapaxes(0, 1), scene[::-1, ::-1].swapaxes(0, 1)):
        side[0:2, 5], side[0, 10], side[1, 11], side[0, 16:18], side[1, 16] = 255, 0, 0, 255, 255
    scene[0, 0], scene[1, 1], scene[-1, -2:], scene[-2:, 0] = 255, 255, 0, 255
    frame = np.rint(scene.clip(0, 255) * (2**bits - 1) / 255)
    return frame.astype(np.uint8 if bits == 8 else np.uint16).squeeze()


def record_pixels():
    arrays = {"missing": np.random.default_rng(0).random((24, 28)) < 0.1}
    for name, case in CASES.items():
        changes = {"sigma": 10, "vouchers": 5, "max_width": 32} | case
        config = Config.preset(changes.pop("preset", "video"), **changes)
        (FOLDER / "configs" / f"{name}.toml").write_text(dump_config(config))
        build = config.build
        frame = arrays[f"in-{build.bits}-{build.lanes}"] = noisy_frame(build.bits, build.lanes)
        missing = arrays["missing"] if build.detector == "mask" else None
        axis = -1 if frame.ndim == 3 else None
        arrays[name] = knnwave.denoise(frame, config=config, channel_axis=axis, mask=missing)
        core = CoreModel(build).process(Settings.from_config(config, 28, 24), frame, missing)
        assert np.array_equal(core.output, arrays[name])
    np.savez_compressed(FOLDER / "pixels.npz", **arrays)


def record_surface():
    configs = {name: surface.config_of(name) for name in surface.BUILDS}
    sent = {name: config.changed(sigma=10, vouchers=4) for name, config in configs.items()}
    facts = {
        "commands": surface.commands(),
        "python": surface.python_names(),
        "ports": {
            f"{name} {control}": surface.ports(VideoCore(config.changed(control=control)))
            for name, config in configs.items()
            for control in surface.CONTROLS
        },
        "core": {name: surface.ports(Core(config.build)) for name, config in configs.items()},
        "registers": {name: surface.registers(VideoCore(c)) for name, c in configs.items()},
        "protocol": {name: surface.protocol(name) for name in configs},
        "settings_words": {
            name: hex(settings_const(c.build, Settings.from_config(c, 28, 24)).as_bits())
            for name, c in sent.items()
        },
    }
    for name, fact in facts.items():
        (FOLDER / f"{name}.json").write_text(json.dumps(fact, indent=1) + "\n")


def record_export():
    with tempfile.TemporaryDirectory() as folder:
        flags = ["--config", FOLDER / "configs/video.toml", "--name", "old", "-o", folder]
        subprocess.run([sys.executable, "-m", "knnwave", "export", *flags], check=True)
        for name in ("old.toml", "old.h", "old_tb.v", "old_vectors.txt"):
            (FOLDER / "export" / name).write_bytes(Path(folder, name).read_bytes())


if __name__ == "__main__":
    for room in ("configs", "export"):
        (FOLDER / room).mkdir(parents=True, exist_ok=True)
    record_pixels()
    record_surface()
    record_export()
    for name in ("depth-note.png", "depth-note.tif"):
        write_picture(
            FOLDER / name, Picture([np.arange(64, dtype=np.uint16).reshape(8, 8) * 15], 1000)
        )
