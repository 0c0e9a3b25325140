import numpy as np
import pytest

from knnwave.golden.model.shrinkage import thresholds as model
from knnwave.hdl.kit.node import static
from knnwave.hdl.raster.retuning import Retuning
from knnwave.hdl.shrinkage.thresholds import removed_part


@pytest.mark.parametrize(
    ("rule", "steps"), [("hard", [9]), ("soft", [9]), ("staircase", [0, 5, 6, 31])]
)
def test_each_rule_equals_its_model_for_every_coefficient(run_logic, rule, steps):
    def logic(pipe, i):
        return [removed_part(pipe, rule, i.x, [*map(static, steps)], Retuning(pipe, i.x, None))]

    x = np.arange(-32, 32)
    np.testing.assert_array_equal(run_logic(logic, x=x), [model.removed_part(rule, x, steps)])
