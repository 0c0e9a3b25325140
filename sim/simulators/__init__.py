"""Running a core on Verilator or on Amaranth's own simulator."""
