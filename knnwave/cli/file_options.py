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
) -> "RawLayout | None":
    """What --raw-size, --raw-bits, --raw-big-endian and --bayer say, or None without them."""
    from knnwave.files import RawLayout

    order = None if bayer is None else bayer.strip().lower()
    if size is None:
        if bits is not None or big_endian:
            raise InputError(
                "--raw-bits and --raw-big-endian describe raw files; add --raw-size WxH"
            )
        return None if order is None else RawLayout(bayer=order)
    sides = re.fullmatch(r"\s*(\d{1,12})\s*[xX×]\s*(\d{1,12})\s*", size)
    if sides is None:
        raise InputError(f"--raw-size takes a width and a height, as in 1920x1080, not {size!r}")
    return RawLayout((int(sides[1]), int(sides[2])), 8 if bits is None else bits, big_endian, order)
