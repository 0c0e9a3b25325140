import numpy as np

from knnwave import Config
from knnwave.golden.model.shrinkage import planes as model
from knnwave.hdl.kit.block import Nodes
from knnwave.hdl.kit.node import static
from knnwave.hdl.shrinkage.planes import plane_noise


def test_the_sigmas_of_luma_and_chroma_equal_the_models(run_logic):
    build = Config.preset(layout="rgb").build
    sigmas = np.random.default_rng(0).integers(2048, size=(3, 3, 40))

    def logic(pipe, i):
        noise = [[getattr(i, f"sigma_{axis}{level}") for level in range(3)] for axis in range(3)]
        settings = Nodes(noise=noise, by_channel=[Nodes(bypass_shrinkage=static(0))])
        luma, chroma, _ = plane_noise(pipe, build, settings)
        return luma + chroma

    got = run_logic(logic, 6, **{"sigma_{}{}".format(*at): sigmas[at] for at in np.ndindex(3, 3)})
    luma, chroma = model.plane_noise(sigmas)
    np.testing.assert_array_equal(got, luma + model.steepened(chroma))
