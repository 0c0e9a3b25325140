import pytest

from knnwave.hdl.kit import addresses


@pytest.mark.parametrize("bits", range(4, 17))
def test_a_count_visits_every_address_but_one(bits):
    period, taps, address = 2**bits - 1, addresses._FEEDBACK[bits], 0
    seen = set()
    for _ in range(period):
        seen.add(address)
        address = (address << 1 | 1 - sum(address >> tap - 1 & 1 for tap in taps) % 2) & period
    assert seen == set(range(period))
    assert addresses.nth_address(bits, period) == address == 0
