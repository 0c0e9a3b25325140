import numpy as np
import pytest

from knnwave import Config
from knnwave.golden.configuration.settings import noise_bits
from knnwave.golden.model.shrinkage import factor as model
from knnwave.hdl.shrinkage.factor import scaled, within


@pytest.mark.parametrize("factors", [range(-36, 1), range(-96, 128)], ids=str)
def test_every_factor_scales_sigma_as_in_the_model(run_logic, factors):
    build, factor = Config.preset().build, np.array(factors)
    sigma = np.random.default_rng(0).integers(1 << noise_bits(build), size=len(factor))

    def logic(pipe, i):
        return [scaled(pipe, build, i.sigma, within(i.factor, factors))]

    got = run_logic(logic, sigma=sigma, factor=factor)
    np.testing.assert_array_equal(got, [model.scaled(build, sigma, factor)])
