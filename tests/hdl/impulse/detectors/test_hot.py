import pytest


@pytest.mark.parametrize(
    "fields", [{"detector": "hot"}, {"detector": "hot", "edition": 1}], ids=str
)
def test_it_equals_its_model(check_detector, case, fields):
    check_detector(*case(**fields))
