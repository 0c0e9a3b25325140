"""Each module's `estimate` gives flagged pixels a value from their clean neighbours."""
