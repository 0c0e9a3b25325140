"""Shows that the checks can fail, by running them on deliberately broken cores."""
