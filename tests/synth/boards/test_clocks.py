"""Each PLL's dividers, worked forwards and held to the limits in its data sheet."""

import pytest

from knnwave.support.errors import InputError
from knnwave.synth.boards.clocks import ecp5_dividers, gowin_dividers, ice40_dividers


def test_the_ice40s_dividers_are_those_of_icepll():
    assert list(ice40_dividers(12_000_000, 36_000_000).values()) == [0, 47, 4, 1]


@pytest.mark.parametrize(
    ("source", "targets"),
    [(25, [60]), (25, [135]), (25, [75, 375]), (25, [73.75]), (135, [74.25, 371.25]), (12, [48])],
)
def test_the_ecp5s_phase_detector_and_vco_are_in_range(source, targets):
    dividers = ecp5_dividers(source * 10**6, *(round(mhz * 1e6) for mhz in targets))
    detector = source / dividers["CLKI_DIV"]
    vco = detector * dividers["CLKFB_DIV"] * dividers["CLKOP_DIV"]
    assert detector >= 10 and 400 <= vco <= 800
    assert [vco / dividers[f"CLKOS{n}_DIV"] for n in ["", 2][: len(targets)]] == targets


@pytest.mark.parametrize("target", [36, 54, 60])
def test_the_gowins_phase_detector_and_vco_are_in_range(target):
    dividers = gowin_dividers(27_000_000, target * 10**6)
    detector = 27 / (dividers["IDIV_SEL"] + 1)
    assert detector >= 3 and detector * (dividers["FBDIV_SEL"] + 1) == target
    assert 400 <= target * dividers["ODIV_SEL"] <= 1200


@pytest.mark.parametrize("dividers", [ice40_dividers, ecp5_dividers, gowin_dividers])
def test_a_rate_that_cannot_be_made_is_refused(dividers):
    with pytest.raises(InputError, match=r"cannot make exactly 36\.1 MHz"):
        dividers(12_000_000, 36_100_000)
