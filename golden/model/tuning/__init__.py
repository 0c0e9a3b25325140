"""What is measured in a frame, and how it becomes settings."""
