"""The tiles, the votes and the fit together, against the model, over several frames."""

from dataclasses import astuple

import numpy as np
import pytest

from knnwave import Config
from knnwave.golden.configuration.settings import Settings
from knnwave.golden.model.impulse.detection import Detection
from knnwave.golden.model.tuning import profile_tuner
from knnwave.golden.model.tuning.tuner import Measurement
from knnwave.hdl.layouts import settings_const
from knnwave.hdl.tuning.profile_tuner import ProfileTuner


def frames(build):
    """Shot noise; few photons; no darks; one brightness under a bar; clipping; blank."""
    rng, top = np.random.default_rng(0), build.full_scale
    for low, high, width in [
        (0.06, 0.9, 47),
        (0.1, 0.15, 48),
        (0.4, 0.9, 32),
        (0.5, 0.5, 33),
        (0.2, 1.3, 64),
    ]:
        level = np.linspace(low, high, width) * np.ones((51 if low == high else 35, 1))
        frame = top * (level + rng.normal(size=level.shape) * np.sqrt(2e-3 * (level - 0.05)))
        if low == high:
            frame[:22] = top // 8 + rng.integers(2, size=(22, width))
        yield frame.clip(0, top).astype(int)
    yield np.zeros((36, 32), int)


@pytest.mark.slow
@pytest.mark.parametrize(
    "changes",
    [{"bits": 12, "layout": "bayer"}, {"bits": 16, "pixels_per_clock": 8, "clock_mhz": 400}],
)
def test_it_learns_what_the_model_does(simulate, changes):
    config = Config.preset("camera", max_width=64, max_height=51, **changes)
    build, size = config.build, config.build.pixels_per_clock
    tuner, learnt = ProfileTuner(build), set()

    async def send(context, frame, peers):
        for y, x in np.ndindex(len(frame) + 2, build.beats(frame.shape[1])):
            places = [
                (y % len(frame), n % frame.shape[1], n) for n in range(x * size, x * size + size)
            ]
            eol = (x + 1) * size >= frame.shape[1]
            framing = {"eol": eol, "eof": eol and y == len(frame) - 1}
            pixels = [{"channels": [{"pixel": int(frame[a, b])}]} for a, b, _ in places]
            found = [{"peers": [int(peers[a, b])], "outside": b != n} for a, b, n in places]
            for stream, payload in [(tuner.replaced, pixels), (tuner.found, found)]:
                context.set(stream.payload, {"pixels": payload} | framing)
            for clock in range(1 + eol * max(tuner.gap, 0)):
                context.set(tuner.replaced.valid, clock == 0)
                context.set(tuner.found.valid, clock == 0)
                await context.tick()
        context.set(tuner.replaced.valid, 0)
        context.set(tuner.found.valid, 0)
        await context.tick().repeat(tuner.latency)

    async def bench(context):
        known, model = Measurement(), profile_tuner.ProfileTuner(build)
        for number, frame in enumerate(frames(build)):
            settings = Settings.from_config(config, *frame.shape[::-1])
            context.set(tuner.settings, settings_const(build, settings))
            peers = np.arange(frame.size).reshape(frame.shape) % (62 + 4 * (number % 2)) != 0
            await send(context, frame, peers)
            model.measurements = [known]
            in_force, wanted = context.get(tuner.by_channel[0]), model.settings(settings, 0)
            assert (*in_force.thresholds, in_force.vouchers) == (
                *wanted.thresholds,
                wanted.vouchers,
            )
            for signal, clocks in [
                (tuner.scan, tuner.scan_clocks),
                (tuner.publish, 1),
                (tuner.restart, 1),
            ]:
                context.set(signal, 1)
                await context.tick().repeat(clocks)
                context.set(signal, 0)
            found = Detection(peers, peers, peers)
            known = profile_tuner.learn_profile(build, settings, known, found, frame)
            got = context.get(tuner.measured[0])
            assert (got.profile.black, got.profile.read, got.profile.gain) == astuple(known.profile)
            assert got.vouchers == known.vouchers
            learnt.add(known.profile)

    simulate(tuner, bench)
    assert len(learnt) == 5
