"""What a stage remembers from one frame to the next."""
