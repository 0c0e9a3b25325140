"""Every proof that `verify --formal` runs."""

from collections.abc import Iterator
from functools import partial
from pathlib import Path
from typing import Any

from knnwave.golden.configuration.config import PRESETS, Build, Config
from knnwave.hdl.impulse.mask import SerialMask, UnrolledMask
from knnwave.sim.formal import arithmetic, core, memory, registers, streams, windows
from knnwave.sim.formal.proof import Proof, prove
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
        yield Proof(
            f"output FIFO, {beats} in flight", _IN_ORDER, partial(streams.output_fifo, beats)
        )
    for name, claim, bench in [
        ("AXI4-Lite", "keeps the handshake, and answers each request once", registers.axi_lite),
        ("registers", "hold what was written, and read as their table says", registers.contents),
    ]:
        for variant, slow_clock in [("", False), (", for a slow clock", True)]:
            yield Proof(
                name + variant, claim, partial(bench, Config.preset(layout="rgb"), slow_clock)
            )


def _memory() -> Iterator[Proof]:
    for name, claim, bench in [
        ("history", "is believed only if it is the last frame's, and whole", memory.history),
        ("packets", "are whole bursts, and outgrow neither frame nor buffer", memory.packets),
        ("write queue", "never overflows", memory.write_queue),
    ]:
        yield Proof(f"frame memory, {name}", claim, bench)
    for name, changes in {
        "32 bits": {},
        "512 bits": {"layout": "rgb", "pixels_per_clock": 4},
    }.items():
        build = Config.preset(temporal=True, **changes).build
        claim = "keep the rules, and follow one another from the base"
        yield Proof(f"AXI writes, {name}", claim, partial(memory.axi_writes, build))
        claim = "keep the rules, and go beyond neither what was written nor the queue's room"
        yield Proof(f"AXI reads, {name}", claim, partial(memory.axi_reads, build))


def _small(width: int, height: int, config: Config | None = None, **changes: Any) -> Build:
    """With no memory for long delays, through which a search could not see."""
    config = config or Config.preset()
    return config.changed(max_width=width, max_height=height, family="asic", **changes).build


def _windows() -> Iterator[Proof]:
    # The widths give every number of pixels in a line's last beat.
    for bench, size, layout, rate, width, height in [
        (windows.centred, 3, "grey", 1, 9, 9),
        (windows.centred, 3, "grey", 2, 10, 8),
        (windows.centred, 3, "grey", 4, 11, 8),
        (windows.centred, 3, "grey", 8, 17, 8),
        (windows.centred, 5, "grey", 1, 8, 8),
        (windows.centred, 5, "grey", 4, 11, 8),
        (windows.centred, 3, "bayer", 1, 9, 9),
        (windows.centred, 3, "bayer", 4, 11, 8),
        (windows.centred, 3, "yuv422", 2, 10, 8),
        (windows.sliding, 3, "grey", 1, 9, 8),
        (windows.sliding, 3, "grey", 4, 11, 8),
    ]:
        shape = f"{size}x{size} window" if bench is windows.centred else f"columns of {size + 1}"
        yield Proof(
            f"{shape}, {layout}, {rate} a clock",
            f"has the right mirrored pixel in every place, in frames up to {width} by {height}",
            partial(bench, _small(width, height, layout=layout, pixels_per_clock=rate), size),
        )


def _core() -> Iterator[Proof]:
    for name, build in {
        "unrolled": _small(10, 9),
        "bit-serial": _small(9, 8, schedule="bit-serial"),
        "4 a clock": _small(13, 9, pixels_per_clock=4),
        "8 a clock": _small(17, 9, pixels_per_clock=8),
    }.items():
        claim = "whole lines" if build.interval > 1 else "whole, paced frames and keeps moving"
        yield Proof(
            f"framer, {name}", f"gives only {claim}, whatever comes in", partial(core.framer, build)
        )
    presets = {name: Config.preset(name) for name in PRESETS}
    for name, config in {
        **presets,
        "video, 4 a clock": presets["video"].changed(pixels_per_clock=4),
        "video, Bayer": presets["video"].changed(layout="bayer"),
        "video, 4:2:2": presets["video"].changed(layout="yuv422"),
    }.items():
        if config.build.interval > 1:
            continue  # its frames take too many clocks to search, and its beats are not clocks
        yield Proof(
            f"whole frames, {name}",
            "each frame up to 12 by 9 leaves the filter whole and in time, however it is paced",
            partial(core.whole_frames, _small(12, 9, config)),
        )
        yield Proof(
            f"beats in flight, {name}",
            "the full-size core sends its output FIFO no more than that has room for",
            partial(core.beats_in_flight, config.build),
        )


PROOFS = {
    proof.name: proof for proof in [*_arithmetic(), *_streams(), *_memory(), *_windows(), *_core()]
}


def run_proofs(*, evidence: Path) -> list[CheckResult]:
    results = []
    with progress_bar("Proving", len(PROOFS)) as advance:
        for proof in PROOFS.values():
            results.append(prove(proof, evidence))
            advance(1)
    return results
