import pytest


@pytest.mark.parametrize(
    "fields",
    [
        {"estimator": "cpi-estimation", "clock_mhz": 40, "pixels_per_clock": 2, "layout": "bayer"},
        {"schedule": "bit-serial", "anchor": "cross-median", "min_clean": 6},
    ],
    ids=str,
)
def test_each_rate_and_schedule_equals_the_model(check_estimator, fields):
    check_estimator(**fields)
