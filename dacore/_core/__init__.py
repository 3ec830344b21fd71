"""What every method stands on: checked input, operators, covariances, memory and progress."""
