import pytest


@pytest.mark.slow
def test_it_equals_the_model_in_the_widest_beat(check_stage):
    check_stage(22, layout="yuv422", pixels_per_clock=8)


@pytest.mark.slow
def test_it_equals_the_model_in_the_deepest_colour(check_stage):
    check_stage(19, layout="rgb", pixels_per_clock=2, bits=16, clock_mhz=50)
