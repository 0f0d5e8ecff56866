"""Internal. The stages of a night, as plain functions of a context."""
