"""Shows that the frame checks can fail, by running them on deliberately broken cores."""
