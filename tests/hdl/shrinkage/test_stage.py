import pytest


def test_grey_equals_the_model(check_stage):
    check_stage(13)


@pytest.mark.slow
def test_colour_with_a_factor_equals_the_model(check_stage):
    check_stage(11, layout="rgb", factors=range(-36, 1))


@pytest.mark.slow
def test_the_bit_serial_schedule_equals_the_model(check_stage):
    check_stage(8, layout="yuv422", schedule="bit-serial", rounding="down")
