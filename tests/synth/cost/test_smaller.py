import pytest

from knnwave.golden.configuration.config import Config
from knnwave.synth.cost.measure import explain_shortages


def advice(config, resource):
    short = {"resource": resource, "used": 3, "available": 2, "excess": 1}
    report = {"design": "x", "device": "ecp5-25k", "block": None, "shortages": [short]}
    return explain_shortages(report | {"config": config.as_dict()})


@pytest.mark.parametrize("resource", ["logic_cells", "flip_flops", "block_rams"])
def test_only_what_the_build_lacks_and_can_take_is_advised(resource):
    assert "--transform haar" in advice(Config.preset("quality"), resource)
    assert "--levels" not in advice(Config.preset("quality"), resource)
    assert "bit-serial" not in advice(Config.preset(pixels_per_clock=2), resource)
    tiny = advice(Config.preset("tiny"), resource)
    assert "fewer --levels" in tiny
    for useless in ("haar", "bit-serial", "self-tuning", "window", "pixels-per-clock", "--bits"):
        assert useless not in tiny
