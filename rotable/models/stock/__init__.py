"""Internal. How many spares to hold, and where: the METRIC family and its optimiser."""
