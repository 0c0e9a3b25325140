import numpy as np

from knnwave.golden.model.shrinkage import context as model
from knnwave.hdl.shrinkage.context import contexts


def test_the_sums_over_two_planes_and_levels_equal_the_models(run_logic):
    words = np.random.default_rng(0).integers(-64, 64, (2, 2, 3, 1, 20))
    inputs = {"word_{}{}{}".format(*at): words[at][0] for at in np.ndindex(2, 2, 3)}

    def logic(pipe, i):
        nodes = [
            [[getattr(i, f"word_{plane}{level}{band}") for band in range(3)] for level in (0, 1)]
            for plane in (0, 1)
        ]
        return [node for level in contexts(pipe, nodes, 1) for node in level]

    got = run_logic(logic, 6, **inputs)
    # The hardware is given the first level one place ahead.
    words[:, 0] = np.roll(words[:, 0], 1, axis=-1)
    np.testing.assert_array_equal(got[:, 2:], np.reshape(model.contexts(words), (6, 20))[:, 2:])
