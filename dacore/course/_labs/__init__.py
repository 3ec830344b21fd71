"""One lab and one notebook: release it, recognise it, rebuild it, run it and mark it."""
