"""Internal. DuckDB: connections, the lock, migrations and publishing."""
