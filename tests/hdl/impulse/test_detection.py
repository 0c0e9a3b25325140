import pytest


@pytest.mark.parametrize(
    "fields",
    [
        {"layout": "bayer", "vouchers": 2},
        {"layout": "yuv422", "range": "limited", "vouchers": 3, "pixels_per_clock": 2},
        {"schedule": "bit-serial"},
    ],
    ids=str,
)
def test_each_layout_and_schedule_equals_the_model(check_detector, case, fields):
    check_detector(*case(**fields))
