import re

import pytest
from hypothesis import given
from hypothesis import strategies as st

from knnwave.support.errors import InputError
from knnwave.synth.boards.baud import baud_divisor
from knnwave.synth.boards.table import BOARDS


def divisor(name, baud):
    return baud_divisor(BOARDS[name].clock_hz, baud, BOARDS[name].top_baud)


@pytest.mark.parametrize("name", BOARDS)
@pytest.mark.parametrize("baud", [9_600, 115_200, 921_600, 1_000_000, 2_000_000, 3_000_000])
def test_every_board_takes_the_usual_rates(name, baud):
    assert BOARDS[name].clock_hz / divisor(name, baud) == pytest.approx(baud, rel=0.01)


@pytest.mark.parametrize(
    ("name", "baud", "message"),
    [
        ("ulx3s", 1_875_000, "USB adapter.* 2000000"),
        ("ulx3s", 2_400_000, "USB adapter.* 2000000"),
        ("ulx3s", 4_000_000, "USB adapter.* 3000000"),
        ("ulx3s", 6_000_000, "USB adapter.* 3000000"),
        ("icebreaker", 6_000_000, "36 MHz clock.* 4000000"),
    ],
)
def test_a_rate_that_one_end_cannot_make_is_refused(name, baud, message):
    with pytest.raises(InputError, match=message):
        divisor(name, baud)


@given(st.sampled_from(list(BOARDS)), st.integers(9_600, 12_000_000))
def test_the_rate_that_is_suggested_is_taken(name, baud):
    try:
        divisor(name, baud)
    except InputError as error:
        baud = int(re.search(r"\d+$", str(error))[0])
    assert BOARDS[name].clock_hz / divisor(name, baud) == pytest.approx(baud, rel=0.01)


def test_without_an_adapter_only_the_clock_counts():
    assert baud_divisor(36_000_000, 4_500_000) == 8
    with pytest.raises(InputError, match="nearest valid rate is 4500000"):
        baud_divisor(36_000_000, 6_000_000)
