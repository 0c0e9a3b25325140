"""The one configuration, its file, and the settings that it gives the hardware."""
