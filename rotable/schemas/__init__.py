"""Internal. Columns, tables and settings, each declared once."""
