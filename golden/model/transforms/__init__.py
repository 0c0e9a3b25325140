"""Each module's `shrink` is F for one family of transforms."""
