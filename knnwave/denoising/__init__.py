"""Denoising on the host: from frames up to whole files."""
