import pytest


@pytest.mark.parametrize("fields", [{"vouchers": 2}, {"edition": 1, "vouchers": 2}], ids=str)
def test_it_equals_its_model(check_detector, case, fields):
    check_detector(*case(**fields))
