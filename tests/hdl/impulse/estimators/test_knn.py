import pytest


@pytest.mark.parametrize(
    "fields", [{}, {"anchor": "sensor", "layout": "bayer", "clock_mhz": 40}], ids=str
)
def test_it_equals_its_model(check_estimator, fields):
    check_estimator(**fields)
