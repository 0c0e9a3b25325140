"""Video with sync signals on Verilator: the sync interface's checks, and the live design's."""
