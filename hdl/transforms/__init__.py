"""Each module's `shrinkage` builds F for one family of transforms."""
