import numpy as np
import pytest

from knnwave.golden.configuration.config import NEVER_VOUCHED, Build
from knnwave.golden.model.impulse.detection import Detection
from knnwave.golden.model.tuning.alarm import alarm_tiers, raised_vouchers
from knnwave.golden.model.tuning.density import choose_vouchers, read_signs
from knnwave.hdl.layouts import ALARM
from knnwave.hdl.raster.retuning import line_code
from knnwave.hdl.tuning.density import DensityMeter

# The shares of lone suspects and of those with few peers; and the vouchers that follow.
FRAMES = [(0.004, 0, 2), (0.06, 0, 5), (0.06, 0.5, 9), (0, 0, 1), (0.06, 0.5, 9)]


@pytest.mark.parametrize("pixels", [2, 8])
def test_vouchers_and_the_alarm_equal_the_model(simulate, beats_of, pixels):
    build = Build(max_width=136, max_height=8, pixels_per_clock=pixels)
    meter, rng, alarms = DensityMeter(build), np.random.default_rng(3), []

    async def bench(context):
        context.set(meter.settings, {"width": 131, "auto_vouchers": 1})
        held = tier = 0
        for lone, few, vouchers in FRAMES:
            shares = [lone, few, 0.03, 0.97 - lone - few]
            peers = rng.choice([0, 3, 6, NEVER_VOUCHED], (8, 131), p=shares)
            extreme = peers < NEVER_VOUCHED
            await context.tick()
            for beat in beats_of(build, peers, extreme):
                context.set(meter.i.valid, beat is not None)
                if beat:
                    found = [{"peers": n, "extreme": x} for n, x in zip(*beat[0], strict=True)]
                    context.set(meter.i.payload, {"pixels": found} | beat[1])
                await context.tick()
            signs = read_signs(Detection(extreme, extreme, peers))
            tiers = alarm_tiers(signs, len(peers))
            alarms.append(raised := raised_vouchers(tiers, tier))
            assert context.get(meter.alarm.pending) == bool(raised)
            assert context.get(meter.vouchers) == max(held, raised[1] if raised else 0)
            assert not raised or context.get(meter.alarm.line) == line_code(ALARM, raised[0])
            for pulse in (meter.publish, meter.restart):
                context.set(pulse, 1)
                await context.tick()
                context.set(pulse, 0)
            held, tier = choose_vouchers(signs, held), tiers[-1]
            assert context.get(meter.measured) == held == vouchers
            context.set(meter.chosen, held)

    simulate(meter, bench)
    assert [alarm and alarm[1] for alarm in alarms] == [None, 5, 8, None, 8]
