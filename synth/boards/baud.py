"""Baud rates that both a board's clock and its USB adapter can make."""

from knnwave.hdl.interfaces.link.uart import MIN_DIVISOR
from knnwave.support.errors import InputError

# The link bears 2.5% between its two ends.
_BOARD_TOLERANCE = 0.01
_ADAPTER_TOLERANCE = 0.015
_SLOWEST = 9_600


def _adapter_rates(top_baud: int) -> list[float]:
    """An FTDI chip divides its top rate by 1, by 1.5, or by any number of eighths from 2 up."""
    return [8 * top_baud / eighths for eighths in (8, 12, *range(16, 8 * top_baud // _SLOWEST + 1))]


def _divisor(clock_hz: int, baud: float) -> int:
    return max(round(clock_hz / baud), MIN_DIVISOR)


def _board_makes(clock_hz: int, baud: float) -> bool:
    return abs(clock_hz / _divisor(clock_hz, baud) / baud - 1) <= _BOARD_TOLERANCE


def baud_divisor(clock_hz: int, baud: int, top_baud: int | None = None) -> int:
    """Clocks a bit. `top_baud` is the fastest rate of the board's FTDI adapter, if it has one."""
    rates = _adapter_rates(top_baud) if top_baud else [baud, clock_hz / _divisor(clock_hz, baud)]
    if not any(abs(rate / baud - 1) <= _ADAPTER_TOLERANCE for rate in rates):
        culprit = "the board's USB adapter"
    elif not _board_makes(clock_hz, baud):
        culprit = f"a {clock_hz / 1e6:g} MHz clock"
    else:
        return _divisor(clock_hz, baud)
    valid = (round(rate) for rate in rates if _board_makes(clock_hz, round(rate)))
    nearest = min(valid, key=lambda rate: abs(rate - baud))
    raise InputError(f"{culprit} cannot make {baud} baud; the nearest valid rate is {nearest}")
