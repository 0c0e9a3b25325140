"""Every proof that `verify --formal` runs."""

from collections.abc import Iterator
from functools import partial
from pathlib import Path

from knnwave.golden.configuration.config import Config
from knnwave.hdl.impulse.mask import SerialMask, UnrolledMask
from knnwave.sim.formal import arithmetic, streams
from knnwave.sim.formal.sby import Proof, prove
from knnwave.sim.results import CheckResult
from knnwave.support.progress import progress_bar

_R = 8
_IN_ORDER = "keeps the handshake, and loses, repeats and reorders nothing"


def _arithmetic() -> Iterator[Proof]:
    for size in (8, 9, 25):
        yield Proof(
            f"counting, M = {size}",
            "the adder tree counts every set, and no subset counts more",
            partial(arithmetic.counting, size),
        )
        for name, schedule in [("bit-serial", SerialMask), ("unrolled", UnrolledMask)]:
            yield Proof(
                f"{name} mask, M = {size}, r = {_R}",
                "equals definition (9) for all distances, clean sets and K, given the counting",
                partial(arithmetic.mask, schedule, size, _R),
            )
    sizes = [(bits, most, 1) for bits in (8, 16) for most in (4, 8, 24)]
    for bits, most, interval in [*sizes, (8, 8, 8)]:
        yield Proof(
            f"divider, {bits} bits, sizes up to {most}" + ", paced" * (interval > 1),
            "gives the nearest whole number, halves up, for every total and size",
            partial(arithmetic.divider, bits, most, interval),
        )


def _streams() -> Iterator[Proof]:
    yield Proof("skid buffer", _IN_ORDER, streams.skid_buffer)
    # Each is the most that its depth, 16 or 256, is chosen for.
    for beats in (5, 125):
        yield Proof(f"reservoir, {beats} in flight", _IN_ORDER, partial(streams.reservoir, beats))
    for schedule in ("unrolled", "bit-serial"):
        yield Proof(
            f"framer, {schedule}",
            "gives only whole lines of the set width, whatever comes in",
            partial(streams.framer, Config.preset(schedule=schedule).build),
        )
    yield Proof(
        "AXI4-Lite",
        "keeps the handshake, and answers each request once",
        partial(streams.axi_lite, Config.preset()),
    )


PROOFS = {proof.name: proof for proof in [*_arithmetic(), *_streams()]}


def run_proofs(*, evidence: Path) -> list[CheckResult]:
    results = []
    with progress_bar("Proving", len(PROOFS)) as advance:
        for proof in PROOFS.values():
            results.append(prove(proof, evidence))
            advance(1)
    return results
