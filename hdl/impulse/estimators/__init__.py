"""Each module's `estimate` gives a flagged pixel a value from its clean neighbours."""
