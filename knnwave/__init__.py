"""Remove mixed impulse and Gaussian noise, exactly as the knnwave FPGA core does."""
