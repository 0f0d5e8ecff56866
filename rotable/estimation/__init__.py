"""Internal. From events to balances, parameters and positions, and from those to the `Fleet`."""
