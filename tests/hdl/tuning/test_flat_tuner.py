from knnwave import Config
from knnwave.golden.configuration.settings import Settings
from knnwave.golden.model.tuning import flat_tuner as model
from knnwave.hdl.layouts import settings_const
from knnwave.hdl.tuning.flat_tuner import FlatTuner


def test_until_a_frame_is_measured_the_registers_apply_with_their_strength(simulate):
    """The frame suites hold what it measures against the model."""
    config = Config.preset(sigma=(3, 7), strength=1.5, vouchers=4, max_width=64, max_height=48)
    build, given = config.build, Settings.from_config(config, 64, 48)
    tuner, wanted = FlatTuner(build), model.FlatTuner(build)

    async def bench(context):
        context.set(tuner.settings, settings_const(build, given))
        context.set(tuner.settings.auto_noise, 1)
        await context.tick().repeat(tuner.latency)
        assert not context.get(tuner.measured[0].noise_known)
        assert context.get(tuner.by_channel[0].vouchers) == 4
        assert tuple(context.get(tuner.usual_noise[0])) == tuple(wanted.usual_noise(given)[0])
        assert tuple(context.get(tuner.noise[0])) == (72, 168)

    simulate(tuner, bench)
