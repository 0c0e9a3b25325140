import pytest


@pytest.mark.slow
def test_it_equals_the_model_with_a_factor(check_stage):
    check_stage(14, layout="yuv422", transform="dct", factors=range(-40, 40))
