"""What an experiment hands to the report."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass, field

from numpy.typing import NDArray

from knnwave.papers.images import Source


@dataclass(frozen=True)
class Cell:
    paper: float | None  # None where the paper prints no figure
    ours: float

    @property
    def difference(self) -> float | None:
        return None if self.paper is None else self.ours - self.paper


@dataclass(frozen=True)
class Column:
    key: str
    title: str
    decimals: int = 2


@dataclass(frozen=True)
class Check:
    """A claim of the paper's, or with `target` one that knnwave's reproduction must meet."""

    statement: str
    holds: bool
    target: bool = False


@dataclass(frozen=True)
class Table:
    key: str
    title: str
    source: Source
    columns: Sequence[Column]
    rows: dict[str, list[Cell]]
    checks: Sequence[Check] = ()
    notes: Sequence[str] = ()
    pictures: dict[str, NDArray] = field(default_factory=dict)  # by caption; levels 0 to 255


@dataclass(frozen=True)
class Paper:
    key: str
    authors: str
    title: str
    tables: Sequence[Table]


PSNR, MAE = Column("psnr", "PSNR (dB)"), Column("mae", "MAE")


def cells(printed: Sequence[float | None] | None, ours: Iterable[float]) -> list[Cell]:
    values = [float(value) for value in ours]
    return [Cell(*pair) for pair in zip(printed or [None] * len(values), values, strict=True)]


def error_picture(clean: NDArray, restored: NDArray) -> dict[str, NDArray]:
    return {"Its error, times 4 about mid-grey": 128 + 4 * (restored - clean.astype(float))}
