"""`knnwave train`: the noise meter's weights, from clean pictures and a simulated camera."""
