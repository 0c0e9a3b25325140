"""The options of every command that reads or writes image files."""

import re
from typing import TYPE_CHECKING, Annotated

import typer

from knnwave.support.errors import InputError

if TYPE_CHECKING:
    from knnwave.files import RawLayout

# A string, because a Path forgets the slash that marks a folder.
Output = Annotated[
    str,
    typer.Option(
        "--output",
        "-o",
        metavar="OUT",
        help="A file, whose suffix sets the format; a folder; or - to pipe video out.",
    ),
]
RawSize = Annotated[
    str | None,
    typer.Option("--raw-size", metavar="WxH", help="Read headerless frames of this size."),
]
RawBits = Annotated[
    int | None,
    typer.Option(
        "--raw-bits", metavar="N", help="Bits a raw sample, 1 to 16 (default 8); two bytes above 8."
    ),
]
RawBigEndian = Annotated[
    bool, typer.Option("--raw-big-endian", help="Raw samples have their high byte first.")
]
RawPacking = Annotated[
    str | None,
    typer.Option(
        "--raw-packing", metavar="mipi10|mipi12", help="Raw samples are MIPI's RAW10 or RAW12."
    ),
]
RawStride = Annotated[
    int | None,
    typer.Option("--raw-stride", metavar="BYTES", help="Bytes in a raw line, with its padding."),
]
RawBlack = Annotated[
    float | None,
    typer.Option(
        "--raw-black", metavar="LEVEL", help="The sensor's black level, for a preview or a DNG."
    ),
]
Bayer = Annotated[
    str | None,
    typer.Option(
        "--bayer", metavar="ORDER", help="Grey input is a mosaic: rggb, bggr, grbg or gbrg."
    ),
]
Overwrite = Annotated[bool, typer.Option("--overwrite", help="Let a result replace its input.")]


def raw_layout(
    size: str | None = None,
    bits: int | None = None,
    big_endian: bool = False,
    bayer: str | None = None,
    *,
    packing: str | None = None,
    stride: int | None = None,
    black: float | None = None,
    writes: bool = False,
) -> "RawLayout | None":
    """What the options above say, or None without them.

    In a command that `writes`, a packing and a stride without a size are the output's.
    """
    from knnwave.files import RawLayout
    from knnwave.files.mipi import PACKINGS

    order, packing = (text and text.strip().lower() for text in (bayer, packing))
    sides = None
    if size is not None:
        found = re.fullmatch(r"\s*(\d{1,12})\s*[xX×]\s*(\d{1,12})\s*", size)
        if found is None:
            raise InputError(
                f"--raw-size takes a width and a height, as in 1920x1080, not {size!r}"
            )
        sides = int(found[1]), int(found[2])
    elif bits is not None or big_endian:
        raise InputError("--raw-bits and --raw-big-endian describe raw files; add --raw-size WxH")
    elif not writes and (packing, stride) != (None, None):
        raise InputError("--raw-packing and --raw-stride describe raw files; add --raw-size WxH")
    bits = PACKINGS.get(packing or "", 8) if bits is None else bits
    layout = RawLayout(sides, bits, big_endian, order, packing, stride, black)
    return None if layout == RawLayout() else layout
