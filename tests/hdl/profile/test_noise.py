import numpy as np
import pytest

from knnwave import Config
from knnwave.golden.configuration.settings import Settings
from knnwave.golden.model.profile import noise as model
from knnwave.hdl.kit.block import Nodes
from knnwave.hdl.kit.node import static
from knnwave.hdl.profile.noise import local_noise


@pytest.mark.parametrize("profile", [(256, 12, 12), (0, 0.2, 0.05)])
def test_sigma_equals_the_models_from_black_to_white(run_logic, profile):
    config = Config.preset("camera", bits=12, profile=profile)
    own = Settings.from_config(config, 8, 8).profile
    mean = np.geomspace(1, 4 * 4096, 150).astype(int) - 1

    def logic(pipe, i):
        settings = Nodes(black=static(own.black), read=static(own.read), gain=static(own.gain))
        return [local_noise(pipe, config.build, settings, i.mean)]

    got = run_logic(logic, mean=mean)
    assert len(np.unique(got)) > 20
    np.testing.assert_array_equal(got, [model.local_noise(config.build, own, mean)])
