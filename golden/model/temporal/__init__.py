"""The recursive average over frames, which lets go of whatever moves."""
