"""Simulation and verification of the hardware."""
