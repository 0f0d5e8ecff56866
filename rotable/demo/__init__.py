"""Internal. A simulated fleet and its files."""
