from amaranth.sim import Simulator

from knnwave import Config
from knnwave.golden.configuration.settings import Settings
from knnwave.golden.model.tuning import tuner as model
from knnwave.hdl.layouts import settings_const
from knnwave.hdl.tuning.tuner import Tuner


def test_without_a_meter_what_is_given_is_in_force():
    config = Config.preset(layout="yuv422", range="limited", sigma=(3, 7), self_tuning=False)
    build, given = config.build, Settings.from_config(config, 16, 8)
    tuner, wanted = Tuner(build), model.Tuner(build)

    async def bench(context):
        context.set(tuner.settings, settings_const(build, given))
        assert [own.high for own in context.get(tuner.by_channel)] == [
            wanted.settings(given, channel).high for channel in (0, 1)
        ]
        assert [*map(list, context.get(tuner.noise))] == [*map(list, wanted.noise(given, {}))]

    simulator = Simulator(tuner)
    simulator.add_testbench(bench)
    simulator.run()
