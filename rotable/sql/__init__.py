"""Internal. The migrations and queries, one to a file."""

from functools import cache
from pathlib import Path

FOLDER = Path(__file__).parent


@cache
def read_query(name: str) -> str:
    """The text of a query, named by its path here without `.sql`."""
    return (FOLDER / f"{name}.sql").read_text(encoding="utf-8")
