"""Each module's `Shrinkage` is F for one family of transforms."""
