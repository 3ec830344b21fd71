"""Work that two students have in common, listed for a person to look at. No mark depends on it."""
