"""Rotable: from raw supply logs to repair and spares plans."""

__version__ = "0.1.0"
