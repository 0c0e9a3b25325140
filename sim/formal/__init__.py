"""Proofs with SymbiYosys."""
