"""What sources send to a core, for the benches of `sim` and the testbenches of `synth`."""
