import numpy as np
import pytest

from knnwave.golden.configuration.config import NEVER_VOUCHED, Build
from knnwave.golden.model.impulse.detection import Detection
from knnwave.golden.model.tuning.alarm import alarm_tiers, raised_vouchers
from knnwave.golden.model.tuning.census import choose_vouchers, read_signs
from knnwave.hdl.tuning.census import Census


@pytest.mark.parametrize(
    ("pixels", "lone", "few", "last_tier", "vouchers"),
    [(1, 0.004, 0, 0, 2), (2, 0.02, 0, 0, 4), (4, 0.06, 0.1, 1, 7), (8, 0.06, 0.5, 0, 9)],
)
def test_census_and_alarm_equal_the_model(
    simulate, beats_of, pixels, lone, few, last_tier, vouchers
):
    build = Build(max_width=64, max_height=24, pixels_per_clock=pixels)
    shares = [lone, few, 0.03, 0.97 - lone - few]
    peers = np.random.default_rng(3).choice([0, 3, 6, NEVER_VOUCHED], (24, 61), p=shares)
    extreme = peers < NEVER_VOUCHED
    census, flags = Census(build), []
    signs = read_signs(Detection(extreme, extreme, peers))
    tiers = alarm_tiers(signs)

    async def bench(context):
        context.set(census.width, 61)
        context.set(census.armed, 3 << last_tier & 3)
        await context.tick()
        for beat in beats_of(build, peers, extreme):
            context.set(census.i.valid, beat is not None)
            if beat:
                fields = dict(zip(["peers", "extreme"], beat[0], strict=True))
                context.set(census.i.payload, fields | beat[1])
                flags.extend(map(context.get, census.more_flags))
            await context.tick()
        assert context.get(census.vouchers) == choose_vouchers(signs) == vouchers
        assert context.get(census.tiers).bit_count() == tiers[-1]

    simulate(census, bench)
    wanted = peers < raised_vouchers(tiers, last_tier, peers.shape)
    assert np.array_equal(np.reshape(flags, (25, -1))[:24, :61], wanted)
    assert wanted.any() or not few
