import numpy as np
import pytest

from knnwave.golden.model.tuning.alarm import BUCKETS, alarm_tiers, raised_vouchers
from knnwave.golden.model.tuning.density import Signs
from knnwave.hdl.layouts import ALARM
from knnwave.hdl.raster.retuning import line_code
from knnwave.hdl.tuning.alarm import Alarm


@pytest.mark.parametrize(("lone", "few", "tier"), [(0.05, 0.9, 0), (0.3, 0.5, 1), (0.3, 0.95, 2)])
def test_the_tier_and_the_line_equal_the_models(simulate, lone, few, tier):
    rng, alarm, tiers = np.random.default_rng(0), Alarm(), []
    shown = {"lone": rng.random(8 * 16) < lone, "few": rng.random(8 * 16) < few}

    async def bench(context):
        context.set(alarm.armed, -1)
        for cell in range(8 * 16):
            context.set(
                alarm.shown, sum(int(shown[x.sign][cell]) << n for n, x in enumerate(BUCKETS))
            )
            context.set(alarm.eol, cell % 16 == 15)
            context.set(alarm.step, 1)
            await context.tick()
            context.set(alarm.step, 0)
            if cell % 16 == 15:
                await context.tick().repeat(2)
                tiers.append(context.get(alarm.tiers).bit_count())
        raised = raised_vouchers(np.array(tiers), 0)
        assert context.get(alarm.retune.pending) == bool(raised)
        assert not raised or context.get(alarm.retune.line) == line_code(ALARM, raised[0])

    simulate(alarm, bench)
    signs = Signs(**dict.fromkeys(Signs.__annotations__) | shown)
    assert tiers == alarm_tiers(signs, 8).tolist()
    assert tiers[-1] == tier
