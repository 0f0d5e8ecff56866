"""Internal. Spares for maintenance on a fixed schedule (Caggiano and Muckstadt 2001)."""
