def test_one_level_equals_the_model(check_stage):
    check_stage(8, levels=1, rounding="down")


def test_three_levels_of_a_mosaic_equal_the_model(check_stage):
    check_stage(11, levels=3, layout="bayer", pixels_per_clock=2)
