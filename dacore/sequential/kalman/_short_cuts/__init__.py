"""Faster forms of the Kalman filter. Each says what it `suits`, and can `advance` a run."""
