import pytest


@pytest.mark.slow
def test_channels_of_two_strides_are_filtered_apart(check_stage):
    check_stage(10, layout="yuv422", rule="soft")


def test_a_mosaic_takes_the_factor_of_each_block(check_stage):
    check_stage(9, factors=range(-96, 128), layout="bayer", rule="soft")
