"""Copy the result of a database's query into the store, as a version of a file with the database's name."""

import datetime as dt
from contextlib import closing
from pathlib import Path

import numpy as np

from rotable.schemas.settings.reading import Database
from rotable.warehouse.context import Context
from rotable.warehouse.files import StoredFile, add_file, drop_versions, next_file_id
from rotable.warehouse.history import transaction


def load_result(
    context: Context, database: Database, root: Path, earlier: StoredFile | None, replaces: bool
) -> bool:
    """Whether the result is new. It is fetched whole before the store is touched."""
    context.db.execute("create or replace temp table result_lines (line bigint, text blob)")
    try:
        count = _fetch(context, database, root)
        digest = _digest(context, count)
        if earlier and not replaces and digest == earlier.sha256:
            return False
        with transaction(context.db):
            if earlier and replaces:
                drop_versions(context.db, earlier)
            _store(context, database.name, count, digest, earlier, may_extend=not replaces)
        return True
    finally:
        context.db.execute("drop table result_lines")


def _fetch(context: Context, database: Database, root: Path) -> int:
    from rotable.loading.readers.databases import result_lines  # SQLAlchemy is slow to import

    count = 0
    with closing(result_lines(database, root)) as batches:
        for lines in batches:
            with context.registered("fetched", {"line": count + 1 + np.arange(len(lines)), "text": lines}):
                context.db.execute("insert into result_lines from fetched")
            count += len(lines)
    return count


def _digest(context: Context, line_count: int) -> str:
    return context.query("loading/ingest/result_digest", line_count=line_count).fetchall()[0][0]


def _store(
    context: Context, name: str, count: int, digest: str, earlier: StoredFile | None, may_extend: bool
) -> None:
    """A result that begins with all of the one before shares its lines, as a growing log does."""
    file_id, now = next_file_id(context.db), dt.datetime.now(dt.UTC).replace(tzinfo=None)
    grown = earlier if may_extend and earlier and earlier.state == "loaded" else None
    if grown and _digest(context, grown.line_count) != grown.sha256:
        grown = None
    file = StoredFile(
        file_id=file_id,
        path=name,
        version=earlier.version + 1 if earlier else 1,
        part="",
        is_only_part=True,
        is_grid=True,
        size=0,
        sha256=digest,
        stamp="",
        modified_at=now,
        loaded_at=now,
        extends=grown.file_id if grown else None,
        lines_id=grown.lines_id if grown else file_id,
        line_count=count,
        ends_in_newline=True,
    )
    context.db.execute(
        "insert into store.raw_lines select ?, line, text from result_lines where line > ?",
        [file.lines_id, grown.line_count if grown else 0],
    )
    add_file(context.db, file)
