"""Copy the lines of each new or changed file into the store. Nothing is interpreted yet."""

import time
from collections.abc import Iterable, Iterator
from concurrent.futures import ThreadPoolExecutor
from dataclasses import dataclass, field, replace
from pathlib import Path

import numpy as np
import pyarrow as pa

from rotable.errors import RotableError, UsageError
from rotable.loading import passed_over, unread
from rotable.loading.moves import Moves
from rotable.loading.readers import inbox
from rotable.loading.readers.faults import FileFault
from rotable.loading.readers.sources import Part, read_parts
from rotable.loading.results import load_result
from rotable.schemas.settings.reading import IGNORE, Database, Reading
from rotable.warehouse.context import Context
from rotable.warehouse.files import (
    StoredFile,
    add_file,
    drop_versions,
    next_file_id,
    resolve_path,
    stored_files,
)
from rotable.warehouse.history import transaction
from rotable.warehouse.workspace import Workspace

# A file that ends in mid-line is given so long after its last change to go on.
_SETTLE_SECONDS = 1.0
# A program may keep its log open for ever. After so long a silence, the file is read as it is.
_STALLED_SECONDS = 600
_LINES = pa.schema({"line": pa.int64(), "text": pa.binary()})


@dataclass
class Skipped:
    """The files of the inbox that were not stored, each with the reason."""

    unused: dict[str, str] = field(default_factory=dict)
    # Those of the unused that hold rows.
    with_rows: list[str] = field(default_factory=list)
    moved: dict[str, StoredFile] = field(default_factory=dict)
    unfinished: list[str] = field(default_factory=list)
    unreadable: dict[str, str] = field(default_factory=dict)

    def faults(self, settings: Reading) -> list[str]:
        titles = {database.name: f"The database {database.name}" for database in settings.databases}
        return [f"{titles.get(path, path)} {cause}" for path, cause in self.unreadable.items()]


class _StillChanging(Exception):
    pass


def run(context: Context) -> None:
    assert context.workspace is not None
    skipped = load_inbox(context, context.workspace.inbox)
    for path, reason in skipped.unused.items():
        context.finding("unused_file", f"{path} was not read: it {reason}")
    for path in skipped.unfinished:
        context.finding("unfinished_file", f"{path} is still being written. The next run will read it.")
    if names := [*skipped.unused, *skipped.unfinished]:
        more = f" and {len(names) - 5:,} more" if len(names) > 5 else ""
        context.note("files", f"Not read: {', '.join(names[:5])}{more}. `rotable check` says why.")
    if skipped.unreadable:
        databases = {database.name for database in context.settings.databases}
        lines = skipped.faults(context.settings)
        if skipped.unreadable.keys() - databases:
            lines.append("Correct the file or take it out of the inbox, and run again.")
        raise RotableError("\n".join(lines))


def load_inbox(context: Context, folder: Path) -> Skipped:
    """Store each file, and each database's result, in a transaction of its own, in the order of names."""
    found, skipped = _sources(folder, context.settings), Skipped()
    newest = {file.path: file for file in stored_files(context.db)}
    replaced = {resolve_path(name, found | newest, folder, "in the inbox") for name in context.replace}
    for path in replaced - found.keys():
        drop_versions(context.db, newest[path])
    moves = Moves(context, folder)
    for path, source in found.items():
        earlier, replaces = newest.get(path), path in replaced
        try:
            if isinstance(source, Database):
                is_new = load_result(context, source, folder.parent, earlier, replaces)
            elif not replaces and (origin := moves.origin(path, source, earlier)):
                skipped.moved[path] = origin
                continue
            elif is_new := replaces or not earlier or not _is_unchanged(context, source, earlier):
                moves.forget(path)
                _load(context, path, source, earlier, skipped, replaces)
            if earlier and not is_new and earlier.state != "loaded":
                skipped.unused[path] = (
                    "was withdrawn. Take it out of the inbox, or load it again with --replace."
                )
        except _StillChanging:
            skipped.unfinished.append(path)
        except FileFault as fault:
            skipped.unreadable[path] = str(fault)
        except (PermissionError, FileNotFoundError) as error:
            skipped.unreadable[path] = f"cannot be opened: {error.strerror}."
    present = [path for path in found if path not in skipped.unfinished and path not in skipped.moved]
    context.query("loading/ingest/mark_present", paths=present)
    _list_unread(context, skipped, Workspace(folder.parent))
    return skipped


def _list_unread(context: Context, skipped: Skipped, workspace: Workspace) -> None:
    """Leave `unread_files`, which stop a night that reads nothing else."""
    passed_over.remember(context, workspace)
    spared = passed_over.PassedOver(context)
    for path in [path for path in skipped.unreadable if path in spared]:
        skipped.unused[path] = skipped.unreadable.pop(path)
    paths = [path for path in skipped.with_rows if path not in spared]
    context.db.execute(
        "create or replace table unread_files as "
        "select unnest(?::varchar[]) as file, unnest(?::varchar[]) as reason",
        [paths, [skipped.unused[path] for path in paths]],
    )


def _sources(folder: Path, settings: Reading) -> dict[str, Path | Database]:
    found: dict[str, Path | Database] = {**inbox.list_files(folder)}
    for database in settings.databases:
        if database.name in found:
            raise UsageError(f"{database.name} is both a database and a file in the inbox. Rename one.")
        if inbox.rule_for(database.name, "", settings).table != IGNORE:
            found[database.name] = database
    return {path: found[path] for path in sorted(found, key=inbox.name_order)}


def _is_unchanged(context: Context, source: Path, earlier: StoredFile) -> bool:
    stamp = inbox.stamp(source)
    if stamp == earlier.stamp and inbox.STAMP_SEES_COPIES:
        return True
    if not earlier.is_in_inbox:  # content that has left and comes back is delivered anew
        return False
    if (
        not source.is_file()
        or source.stat().st_size != earlier.size
        or inbox.digest(source) != earlier.sha256
    ):
        return False
    context.db.execute(
        "update store.files set stamp = ?, modified_at = ? where path = ? and version = ?",
        [stamp, inbox.utc(source.stat().st_mtime), earlier.path, earlier.version],
    )
    return True


def _load(
    context: Context, path: str, source: Path, earlier: StoredFile | None, skipped: Skipped, replaces: bool
) -> None:
    if inbox.rule_for(path, "", context.settings).table == IGNORE:
        return
    if reason := unread.why_unread(path, source, context.settings):
        skipped.unused[path] = reason
        if unread.holds_rows(path, source):
            skipped.with_rows.append(path)
        return
    if time.time() - source.stat().st_mtime < _STALLED_SECONDS and inbox.is_open_for_writing(source):
        raise _StillChanging
    stamp = inbox.stamp(source)
    with transaction(context.db):
        if replaces and earlier:
            drop_versions(context.db, earlier)
        try:
            is_whole = _store(context, path, source, stamp, earlier, may_extend=not replaces)
        except FileFault:
            _require_settled(source, stamp, is_whole=False)
            raise
        _require_settled(source, stamp, is_whole)


def _store(
    context: Context, path: str, source: Path, stamp: str, earlier: StoredFile | None, may_extend: bool
) -> bool:
    """Store one version of a file, and say whether it ends as a finished file does."""
    status, loaded_at = source.stat(), inbox.utc(time.time())
    hasher = ThreadPoolExecutor(1)
    digest = hasher.submit(inbox.digest, source)  # beside the reading, as a large file takes seconds
    hasher.shutdown(wait=False)
    grown = earlier if may_extend and earlier and _has_grown(source, earlier) else None
    files = []
    for file_id, part in enumerate(_at_least_one(read_parts(source)), start=next_file_id(context.db)):
        extended = grown if part.is_plain_file else None
        shared = extended if extended and extended.ends_in_newline else None
        lines_id = shared.lines_id if shared else file_id
        count = _store_lines(context, lines_id, part.batches, skip=shared.line_count if shared else 0)
        files.append(
            StoredFile(
                file_id=file_id,
                path=path,
                version=earlier.version + 1 if earlier else 1,
                sha256="",
                size=status.st_size,
                stamp=stamp,
                modified_at=inbox.utc(status.st_mtime),
                loaded_at=loaded_at,
                is_only_part=True,
                part=part.name,
                is_grid=part.is_grid,
                extends=extended.file_id if extended else None,
                lines_id=lines_id,
                line_count=count,
                ends_in_newline=part.ends_in_newline,
            )
        )
    for file in files:
        add_file(context.db, replace(file, is_only_part=len(files) == 1, sha256=digest.result()))
    return all(file.ends_in_newline and file.line_count for file in files)


def _at_least_one(parts: Iterable[Part]) -> Iterable[Part]:
    """An empty workbook or archive is stored as an empty file."""
    part = None
    for part in parts:
        yield part
    if part is None:
        yield Part("")


def _has_grown(source: Path, earlier: StoredFile) -> bool:
    """Whether the file begins with all of its earlier version: a growing log, or a copy that went on."""
    is_longer = earlier.state == "loaded" and source.stat().st_size > earlier.size
    return is_longer and inbox.digest(source, earlier.size) == earlier.sha256


def _store_lines(context: Context, lines_id: int, batches: Iterable[pa.Array], skip: int) -> int:
    count = 0

    def numbered() -> Iterator[pa.RecordBatch]:
        nonlocal count
        for lines in batches:
            yield pa.record_batch([count + 1 + np.arange(len(lines)), lines], _LINES)[max(skip - count, 0) :]
            count += len(lines)

    with context.streamed("new_lines", _LINES, numbered()):
        context.db.execute("insert into store.raw_lines select ?, line, text from new_lines", [lines_id])
    return count


def _require_settled(source: Path, stamp: str, is_whole: bool) -> None:
    if not is_whole:
        time.sleep(min(max(source.stat().st_mtime + _SETTLE_SECONDS - time.time(), 0), _SETTLE_SECONDS))
    if inbox.stamp(source) != stamp:
        raise _StillChanging
