"""Internal. Dyna-METRIC: a fleet through a surge or a break in resupply, and the kit that carries it."""
