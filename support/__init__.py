"""Errors, safe files, caches and child processes, for every other layer."""
