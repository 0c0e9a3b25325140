"""F: shrinkage in a translation-invariant transform."""
