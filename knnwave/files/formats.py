"""The table of formats: how each is recognised, and what it can hold."""

import importlib
import re
from dataclasses import dataclass
from pathlib import Path
from types import ModuleType

SIGNATURE_BYTES = 32


@dataclass(frozen=True)
class Format:
    name: str
    module: str
    suffixes: tuple[str, ...]
    signature: bytes | None  # a regular expression
    grey_peaks: tuple[int, ...] = ()  # white levels of plain grey; empty means any
    peaks: tuple[int, ...] = ()  # white levels with colour or alpha
    alpha: bool = False
    stacks: bool = False
    mixed_pages: bool = False
    any_values: bool = False  # signed and floating-point samples

    def codec(self) -> ModuleType:
        """The module with `read(file, notify)` and `write(file, picture, peak, suffix)`."""
        return importlib.import_module(f"knnwave.files.{self.module}")


PNG = Format(
    "PNG",
    "png",
    (".png", ".apng"),
    rb"\x89PNG",
    grey_peaks=(1, 3, 15, 255, 65535),
    peaks=(255, 65535),
    alpha=True,
    stacks=True,
)
# TIFF allows any depth, but these are the ones that common programs open.
TIFF = Format(
    "TIFF",
    "tiff",
    (".tif", ".tiff"),
    rb"II[*+]\0|MM\0[*+]",
    grey_peaks=(1, 3, 15, 255, 4095, 65535),
    peaks=(255, 65535),
    alpha=True,
    stacks=True,
    mixed_pages=True,
    any_values=True,
)
PNM = Format(
    "PNM",
    "pnm",
    (".pnm", ".pgm", ".ppm", ".pbm"),
    rb"(\xef\xbb\xbf)?P[1-6][\s#]",
    stacks=True,
    mixed_pages=True,
)
BMP = Format("BMP", "bmp", (".bmp",), rb"BM.{13}\0\0\0", grey_peaks=(1, 255), peaks=(255,))
JPEG = Format(
    "JPEG", "jpeg", (".jpg", ".jpeg", ".jpe", ".jfif"), rb"\xff\xd8\xff", (255,), peaks=(255,)
)
NPY = Format("NumPy", "npy", (".npy",), rb"\x93NUMPY", alpha=True, stacks=True, any_values=True)
FITS = Format(
    "FITS",
    "fits",
    (".fits", ".fit", ".fts", ".fz"),
    rb"SIMPLE  =",
    stacks=True,
    mixed_pages=True,
    any_values=True,
)
Y4M = Format("Y4M", "y4m", (".y4m",), rb"YUV4MPEG2 ")
# A DNG, and most cameras' files, start as a TIFF does; `identify` looks further in.
DNG = Format("DNG", "dng", (".dng",), None, any_values=True)
_CAMERA_SUFFIXES = """.3fr .arw .cr2 .cr3 .crw .dcr .erf .fff .iiq .kdc .mef .mos .mrw .nef .nrw
    .orf .pef .raf .rw2 .rwl .sr2 .srf .srw .x3f"""
CAMERA = Format(
    "a camera's raw",
    "camera_raw",
    tuple(_CAMERA_SUFFIXES.split()),
    rb"IIR[OS]|MMOR|IIU\0|FUJIFILM|....ftypcrx |II....HEAPCCDR|\0MRM|FOVb",
)
RAW = Format("raw", "raw", (".raw", ".bin", ".gray"), None, stacks=True)

FORMATS = (PNG, TIFF, PNM, BMP, JPEG, FITS, NPY, DNG, CAMERA, Y4M, RAW)


def format_by_suffix(path: Path) -> Format | None:
    return next((kind for kind in FORMATS if path.suffix.lower() in kind.suffixes), None)


def format_by_content(start: bytes) -> Format | None:
    return next((k for k in FORMATS if k.signature and re.match(k.signature, start, re.S)), None)
