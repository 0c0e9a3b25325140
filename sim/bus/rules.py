"""What must hold at the ports in every scenario.

The watchers sleep while nothing is offered, because Python on every clock makes a bench slow.
"""

from collections.abc import Awaitable, Sequence
from typing import Any, TypeVar

from cocotb.simtime import get_sim_time
from cocotb.triggers import RisingEdge, SimTimeoutError, with_timeout

from knnwave.support.errors import CheckError

PERIOD_NS = 10

T = TypeVar("T")


def now() -> int:
    """Clocks since the simulation began."""
    return int(get_sim_time("ns")) // PERIOD_NS


def require_equal(what: str, got: object, wanted: object) -> None:
    if got != wanted:
        raise CheckError(f"clock {now()}: {what} is {got}, not {wanted}")


async def within(clocks: int, what: str, waiting: Awaitable[T]) -> T:
    try:
        return await with_timeout(waiting, clocks * PERIOD_NS, "ns")
    except SimTimeoutError:
        raise CheckError(f"clock {now()}: hung for {clocks} clocks, waiting for {what}") from None


async def watch_stability(dut: Any, valid: Any, ready: Any, payload: Sequence[Any]) -> None:
    """What is offered stays, unchanged, until it is taken or the core is reset."""
    held, signals = None, [valid, *payload]
    while True:
        if held is None and not valid.value:
            await RisingEdge(valid)
        await RisingEdge(dut.aclk)
        stalled = valid.value and not ready.value and dut.aresetn.value
        if held or stalled:
            shown = [int(signal.value) for signal in signals]
            require_equal(f"what {valid._name} offers after a stall", shown, held or shown)
            held = shown if stalled else None


def require_quiet_in_reset(dut: Any, has_registers: bool) -> None:
    names = ["s_axis_video_tready", "m_axis_video_tvalid"]
    if has_registers:
        names += [f"s_axi_ctrl_{n}" for n in ("awready", "wready", "bvalid", "arready", "rvalid")]
        names += ["irq"]
    memory = [f"m_axi_memory_{n}" for n in ("awvalid", "wvalid", "bready", "arvalid", "rready")]
    memory += ["m_axis_memory_tvalid", "s_axis_memory_tready"]
    names += [name for name in memory if hasattr(dut, name)]
    for name in names:
        require_equal(f"{name} in reset", int(getattr(dut, name).value), 0)
