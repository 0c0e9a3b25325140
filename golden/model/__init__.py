"""The integer model, which the hardware equals bit for bit."""
