"""F, shrinkage: transforms, rules and colour."""
