"""Proofs of the components that the core is built from."""

from knnwave.sim.formal.table import run_proofs

__all__ = ["run_proofs"]
