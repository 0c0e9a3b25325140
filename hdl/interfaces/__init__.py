"""The core's outer faces: buses, sync signals and the serial link."""
