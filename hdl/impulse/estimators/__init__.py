"""Each module's `Estimator` gives a flagged pixel a value from its clean neighbours."""
