"""G, impulse removal: detectors, the K-NN mask, estimators, the predictor and the refill."""
