"""A PLL for each family, which drives the `sync` clock from the board's oscillator."""

from itertools import product
from typing import Any

from amaranth.hdl import ClockSignal, Instance, Module, Signal
from amaranth.lib import io

from knnwave.support.errors import InputError


def _no_ratio(source_hz: int, target_hz: int) -> InputError:
    return InputError(
        f"the PLL cannot make exactly {target_hz / 1e6:g} MHz from {source_hz / 1e6:g} MHz;"
        " give the board another clock"
    )


def ice40_dividers(source_hz: int, target_hz: int) -> dict[str, int]:
    """With the phase detector at 10 to 133 MHz, and the VCO at 533 to 1,066 MHz."""
    for reference, shift in product(range(1, 17), range(1, 7)):
        detector, vco = source_hz / reference, target_hz << shift
        feedback, remainder = divmod(vco * reference, source_hz)
        if not remainder and 10e6 <= detector <= 133e6 and 533e6 <= vco <= 1066e6:
            band = 1 + sum(detector >= edge * 1e6 for edge in (17, 26, 44, 66, 101))
            return {
                "DIVR": reference - 1,
                "DIVF": feedback - 1,
                "DIVQ": shift,
                "FILTER_RANGE": band,
            }
    raise _no_ratio(source_hz, target_hz)


def ecp5_dividers(source_hz: int, target_hz: int) -> dict[str, int]:
    """With the phase detector at 3.125 MHz or more, and the VCO near 600 MHz."""
    output = round(600e6 / target_hz)
    for reference in range(1, int(source_hz / 3.125e6) + 1):
        feedback, remainder = divmod(target_hz * reference, source_hz)
        if not remainder and feedback <= 80 and output <= 128 and target_hz <= 400e6:
            dividers = {"CLKI_DIV": reference, "CLKFB_DIV": feedback, "CLKOP_DIV": output}
            return dividers | {"CLKOP_CPHASE": (output - 1) // 2}
    raise _no_ratio(source_hz, target_hz)


def _parameters(values: dict[str, int]) -> dict[str, int]:
    return {f"p_{name}": value for name, value in values.items()}


def ice40_pll(m: Module, oscillator: Any, source_hz: int, target_hz: int) -> Any:
    """Returns the lock signal. The oscillator must be on the PLL's own pad."""
    locked = Signal()
    m.submodules.pll = Instance(
        "SB_PLL40_PAD",
        p_FEEDBACK_PATH="SIMPLE",
        **_parameters(ice40_dividers(source_hz, target_hz)),
        i_PACKAGEPIN=oscillator.io,
        i_RESETB=1,
        i_BYPASS=0,
        o_PLLOUTGLOBAL=ClockSignal(),
        o_LOCK=locked,
    )
    return locked


def ecp5_pll(m: Module, oscillator: Any, source_hz: int, target_hz: int) -> Any:
    """Returns the lock signal. The loop filter's values are those that `ecppll` gives."""
    locked = Signal()
    m.submodules.oscillator = pad = io.Buffer("i", oscillator)
    m.submodules.pll = Instance(
        "EHXPLLL",
        a_FREQUENCY_PIN_CLKI=f"{source_hz / 1e6:g}",
        a_FREQUENCY_PIN_CLKOP=f"{target_hz / 1e6:g}",
        a_ICP_CURRENT="12",
        a_LPF_RESISTOR="8",
        a_MFG_ENABLE_FILTEROPAMP="1",
        a_MFG_GMCREF_SEL="2",
        p_FEEDBK_PATH="CLKOP",
        p_CLKOP_ENABLE="ENABLED",
        **_parameters(ecp5_dividers(source_hz, target_hz)),
        i_CLKI=pad.i,
        i_CLKFB=ClockSignal(),
        i_RST=0,
        i_STDBY=0,
        o_CLKOP=ClockSignal(),
        o_LOCK=locked,
    )
    return locked


PLLS = {"ice40": ice40_pll, "ecp5": ecp5_pll}
