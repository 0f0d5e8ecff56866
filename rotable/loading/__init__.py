"""Internal. From files to clean `input_*` tables, accounting for every row."""
