"""Internal. Silver's queueing-network model of an item's level, and the repair plan built on it."""
