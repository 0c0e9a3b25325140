"""The five papers' filters, in software, behind one table."""

from knnwave.golden.filters.apply import apply_filter
from knnwave.golden.filters.table import FILTERS

__all__ = ["FILTERS", "apply_filter"]
