"""What a core or a block costs: cells, memory and clock rate, from Yosys and nextpnr."""
