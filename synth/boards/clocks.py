"""A PLL for each family, which makes a design's clocks from the board's oscillator."""

from collections.abc import Mapping
from itertools import product
from typing import Any

from amaranth.hdl import ClockSignal, Const, Instance, Module, Signal, Value
from amaranth.lib import io

from knnwave.support.errors import InputError

_ECP5_OUTPUTS = ("CLKOS", "CLKOS2", "CLKOS3")


def _no_ratio(source_hz: int, *targets_hz: int) -> InputError:
    wanted = " and ".join(f"{hz / 1e6:g}" for hz in targets_hz)
    return InputError(
        f"the PLL cannot make exactly {wanted} MHz from {source_hz / 1e6:g} MHz;"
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


def ecp5_dividers(source_hz: int, *targets_hz: int) -> dict[str, int]:
    """With the phase detector at 10 MHz or more, and the VCO at 400 to 800 MHz, near 600.

    CLKOP only closes the loop, at the detector's own rate. Up to three targets come from the
    other outputs, so they need not be multiples of that rate.
    """
    loops = [
        (reference, abs(vco - 600e6), multiple, vco)
        for reference, multiple in product(range(1, source_hz // 10**7 + 1), range(1, 129))
        for vco, remainder in [divmod(source_hz * multiple, reference)]
        if not remainder and 400e6 <= vco <= 800e6
        if all(vco % hz == 0 and vco <= 128 * hz and hz <= 400e6 for hz in targets_hz)
    ]
    if not loops or len(targets_hz) > len(_ECP5_OUTPUTS):
        raise _no_ratio(source_hz, *targets_hz)
    reference, _, multiple, vco = min(loops)
    outputs = {name: vco // hz for name, hz in zip(_ECP5_OUTPUTS, targets_hz, strict=False)}
    dividers = {"CLKI_DIV": reference, "CLKFB_DIV": 1}
    for name, divider in ({"CLKOP": multiple} | outputs).items():
        # A coarse phase of one less than the divider is no shift, so the outputs rise together.
        dividers |= {f"{name}_DIV": divider, f"{name}_CPHASE": divider - 1}
    return dividers


def gowin_dividers(source_hz: int, target_hz: int) -> dict[str, int]:
    """For a GW1N: the phase detector at 3 MHz or more, and the VCO at 400 to 1,200 MHz."""
    for reference, output in product(range(1, 65), (2, 4, 8, 16, 32, 48, 64, 80, 96, 112, 128)):
        feedback, remainder = divmod(target_hz * reference, source_hz)
        in_range = source_hz >= 3e6 * reference and 400e6 <= target_hz * output <= 1200e6
        if not remainder and feedback <= 64 and in_range:
            return {"IDIV_SEL": reference - 1, "FBDIV_SEL": feedback - 1, "ODIV_SEL": output}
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


def ecp5_clocks(
    m: Module,
    name: str,
    source: Any,
    source_hz: int,
    domains: Mapping[str, int],
    reset: Value | None = None,
) -> Any:
    """Drive the clocks of `domains` at their rates from the signal `source`; return the lock.

    A PLL that is fed by another needs a `reset` until that one has locked. The loop filter's
    values are those that `ecppll` gives.
    """
    locked, feedback = Signal(name=f"{name}_locked"), Signal(name=f"{name}_feedback")
    dividers = ecp5_dividers(source_hz, *domains.values())
    outputs: dict[str, Any] = {}
    for output, (domain, hz) in zip(_ECP5_OUTPUTS, domains.items(), strict=False):
        outputs[f"a_FREQUENCY_PIN_{output}"] = f"{hz / 1e6:g}"
        outputs[f"p_{output}_ENABLE"] = "ENABLED"
        outputs[f"o_{output}"] = ClockSignal(domain)
    m.submodules[name] = Instance(
        "EHXPLLL",
        a_FREQUENCY_PIN_CLKI=f"{source_hz / 1e6:g}",
        a_FREQUENCY_PIN_CLKOP=f"{source_hz / dividers['CLKI_DIV'] / 1e6:g}",
        a_ICP_CURRENT="12",
        a_LPF_RESISTOR="8",
        a_MFG_ENABLE_FILTEROPAMP="1",
        a_MFG_GMCREF_SEL="2",
        p_FEEDBK_PATH="CLKOP",
        p_PLLRST_ENA="DISABLED" if reset is None else "ENABLED",
        p_CLKOP_ENABLE="ENABLED",
        **_parameters(dividers),
        **outputs,
        i_CLKI=source,
        i_CLKFB=feedback,
        i_RST=0 if reset is None else reset,
        i_STDBY=0,
        o_CLKOP=feedback,
        o_LOCK=locked,
    )
    return locked


def ecp5_pll(m: Module, oscillator: Any, source_hz: int, target_hz: int) -> Any:
    """Returns the lock signal."""
    m.submodules.oscillator = pad = io.Buffer("i", oscillator)
    return ecp5_clocks(m, "pll", pad.i, source_hz, {"sync": target_hz})


def gowin_pll(m: Module, oscillator: Any, source_hz: int, target_hz: int) -> Any:
    """Returns the lock signal. The PLL is a GW1N-9C's."""
    locked = Signal()
    m.submodules.oscillator = pad = io.Buffer("i", oscillator)
    m.submodules.pll = Instance(
        "rPLL",
        p_DEVICE="GW1NR-9C",
        p_FCLKIN=f"{source_hz / 1e6:g}",
        **_parameters(gowin_dividers(source_hz, target_hz)),
        i_CLKIN=pad.i,
        i_CLKFB=0,
        i_RESET=0,
        i_RESET_P=0,
        **{f"i_{name}": Const(0, 6) for name in ("IDSEL", "FBDSEL", "ODSEL")},
        **{f"i_{name}": Const(0, 4) for name in ("PSDA", "DUTYDA", "FDLY")},
        o_CLKOUT=ClockSignal(),
        o_LOCK=locked,
    )
    return locked


PLLS = {"ice40": ice40_pll, "ecp5": ecp5_pll, "gowin": gowin_pll}
"""Each drives the `sync` clock."""
