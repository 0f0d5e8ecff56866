"""The store's list of files."""

import datetime as dt
import difflib
import os
from collections.abc import Collection
from dataclasses import astuple, dataclass, fields
from pathlib import Path, PurePosixPath

from rotable.errors import UsageError
from rotable.warehouse.connection import Connection


@dataclass(frozen=True)
class StoredFile:
    """A row of `store.files`, which the first migration explains."""

    file_id: int
    path: str
    version: int
    part: str
    is_only_part: bool
    is_grid: bool
    size: int
    sha256: str
    stamp: str
    modified_at: dt.datetime
    loaded_at: dt.datetime
    extends: int | None
    lines_id: int
    line_count: int
    ends_in_newline: bool
    state: str = "loaded"
    is_in_inbox: bool = True
    is_accepted: bool = False

    @property
    def name(self) -> str:
        """What messages and tables call it."""
        return self.path if self.is_only_part else f"{self.path}#{self.part}"

    @property
    def is_result(self) -> bool:
        """Whether it came from a database, and so has no stamp."""
        return not self.stamp


_COLUMNS = [field.name for field in fields(StoredFile)]


def stored_files(db: Connection) -> list[StoredFile]:
    """Oldest first."""
    rows = db.execute(f"select {', '.join(_COLUMNS)} from store.files order by file_id").fetchall()
    return [StoredFile(*row) for row in rows]


def next_file_id(db: Connection) -> int:
    return db.execute("select coalesce(max(file_id), 0) + 1 from store.files").fetchall()[0][0]


def add_file(db: Connection, file: StoredFile) -> None:
    marks = ", ".join("?" * len(_COLUMNS))
    db.execute(f"insert into store.files ({', '.join(_COLUMNS)}) values ({marks})", astuple(file))


def set_state(db: Connection, path: str, versions: list[int], state: str) -> None:
    """Stop counting some versions of a path. Their lines stay in the store."""
    db.execute(
        "update store.files set state = ? where path = ? and list_contains(?, version)",
        [state, path, versions],
    )


def drop_versions(db: Connection, newest: StoredFile) -> None:
    """Stop counting all that a path has held."""
    set_state(db, newest.path, list(range(1, newest.version + 1)), "replaced")


def resolve_path(name: str, paths: Collection[str], inbox: Path, where: str) -> str:
    """The one of `paths` that a user means: by its path in the inbox or on disk, or by its name alone."""
    on_disk = [
        os.path.relpath(os.path.realpath(folder / name), os.path.realpath(inbox))
        for folder in (Path(), inbox.parent)
    ]
    for candidate in (name, *on_disk, name.partition("#")[0]):
        if (path := Path(candidate).as_posix()) in paths:
            return path
    named = [
        path for path in paths if name.casefold() in (path.casefold(), PurePosixPath(path).name.casefold())
    ]
    if len(named) == 1:
        return named[0]
    if named:
        raise UsageError(f"{name} could be {' or '.join(named)}. Give its path in the inbox.")
    nearest = difflib.get_close_matches(name, paths, n=1)
    raise UsageError(
        f"There is no file {name} {where}." + (f" The nearest is {nearest[0]}." if nearest else "")
    )
