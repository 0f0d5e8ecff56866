"""What became of each file and of the rows that were set aside."""

from rotable.schemas import columns as c
from rotable.schemas.table import Column, Table

_FILE = c.FILE.but(
    meaning="The file's path inside the inbox; `#` and a name follow for one of several sheets or members.",
    required=True,
)
_VERSION = Column("version", "bigint", "Which content of that path it was, from 1.", required=True, minimum=1)


def _rows(name: str, meaning: str) -> Column:
    return Column(name, "bigint", meaning, required=True, minimum=0)


TABLES = (
    Table(
        "rejects",
        "stored row that is still set aside, from any night",
        (
            _FILE,
            c.LINE.but(required=True),
            Column("reason", "varchar", "Why the row was set aside.", required=True),
            Column("raw", "varchar", "The row as the file has it.", required=True),
            _VERSION,
        ),
    ),
    Table(
        "files",
        "version of a file that is being read, with what became of its rows",
        (
            _FILE,
            _VERSION,
            Column("input", "varchar", "The input table that it holds.", required=True),
            _rows("rows_read", "The rows below its header that are not blank: the sum of the next five."),
            _rows("rows_used", "Rows that count."),
            _rows("rows_ignored", "Rows that a rule or a preset drops, and totals and footers."),
            _rows("rows_repeated", "Rows for which another copy or a newer version counts."),
            _rows("rows_rejected", "Rows listed in `rejects`."),
            _rows("rows_held", "Sound rows of a file that stopped a run and then left the inbox."),
            Column("first_date", "date", "Its earliest transaction, snapshot or end of a job."),
            Column("last_date", "date", "Its latest transaction, snapshot or step of a job."),
        ),
        key=("file", "version"),
    ),
)
