"""What the sequential methods share: the gain, the analysis step and the record of a run."""
