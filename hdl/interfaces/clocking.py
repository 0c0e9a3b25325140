"""The clock domains of a top module."""

from amaranth.hdl import ClockDomain, DomainRenamer, Elaboratable, Module, Value

STAGE_DOMAIN = "knnwave_stages"
"""Has no reset. Joining one to the restart would put a gate in a net that crosses the device."""


def on_own_clock(m: Module, clock: Value, reset_n: Value) -> Elaboratable:
    """`m`, with its `sync` and `STAGE_DOMAIN` on these ports."""
    m.domains.sync = domain = ClockDomain(local=True)
    stages = ClockDomain(STAGE_DOMAIN, reset_less=True, local=True)
    # One signal, not a copy, or a simulator would clock the two a step apart.
    stages.clk = domain.clk
    m.domains += stages
    m.d.comb += [domain.clk.eq(clock), domain.rst.eq(~reset_n)]
    # Amaranth does not let a domain hide a parent's of the same name.
    return DomainRenamer("knnwave")(m)
