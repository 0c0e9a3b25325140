"""The core between a camera and a display: `de`, `hsync` and `vsync` in, and the same out.

Time here is counted in ticks, the clocks on which the clock enable is high.
"""
