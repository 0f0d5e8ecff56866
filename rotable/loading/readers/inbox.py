"""Which files lie in the inbox, which table each belongs to, and whether one is still being written."""

import datetime as dt
import errno
import hashlib
import os
import re
import signal
import sys
import unicodedata
from collections.abc import Collection, Iterator
from fnmatch import fnmatchcase
from pathlib import Path, PurePosixPath

from rotable.loading.readers.dates import date_in_name
from rotable.schemas.inputs import INPUTS
from rotable.schemas.settings.reading import FileRule, Reading

_DATA_SUFFIXES = re.compile(
    r"|\.(csv|tsv|psv|tab|txt|dat|prn|log|xls[xmb]?|ods|m?html?|mht|parquet|pq|gz|zip|\d+)"
)
_MONTHS = "jan|feb|mar|apr|may|jun|jul|aug|sep|oct|nov|dec"
_VARYING = re.compile(rf"(?i)(?:\d[\d_.-]*\d|\d|(?<![a-z])(?:{_MONTHS})[a-z]*)+")
# On Windows, st_ctime is the time of creation, which a copy over the file leaves as it was.
STAMP_SEES_COPIES = sys.platform != "win32"
_SHARED_SETTINGS = {"default_site", "id_columns", "date_order", "decimal", "encoding"}


def list_files(inbox: Path) -> dict[str, Path]:
    """Each file by its path in the inbox."""
    return {_printable(path.relative_to(inbox).as_posix()): path for path in _walk(inbox, set())}


def name_order(path: str) -> tuple[str, str]:
    """The order of loading: numbers go by their value, so that items_10 follows items_9."""
    return re.sub(r"[0-9]+", lambda number: number[0].zfill(20), path), path


def is_hidden(name: str) -> bool:
    """Whether a name is that of a hidden file, a lock file or a file manager's litter."""
    return (
        name.startswith((".", "~"))
        or name.endswith((".lock", ".lck"))
        or name.casefold() in ("thumbs.db", "desktop.ini", "__macosx")
    )


def has_data_suffix(path: str) -> bool:
    name = PurePosixPath(path.casefold())
    return bool(_DATA_SUFFIXES.fullmatch(name.suffix)) and name.stem != "readme"


def feed_of(path: str) -> str:
    """What the names of one export share from delivery to delivery: all but dates and numbers."""
    return _VARYING.sub("*", path)


def rule_for(path: str, part: str, settings: Reading, inputs: Collection[str] = INPUTS) -> FileRule:
    """Everything that the settings and the names say about a file, or about one sheet or member of it."""
    values = settings.input.model_dump(include=_SHARED_SETTINGS)
    inner, outer = PurePosixPath(part).parts[::-1], PurePosixPath(path).parts[::-1]
    # A sheet "Items issued" of transactions.xlsx holds transactions; a sheet "Items" does not.
    is_own_name = PurePosixPath(part).suffix or part.casefold().replace(" ", "_") in inputs
    names = (*inner, *outer) if is_own_name else (*inner[1:], *outer, *inner[:1])
    given = [database.table for database in settings.databases if database.name == path]
    values["table"] = next(filter(None, (*given, *(_table_named(name, inputs) for name in names))), None)
    for rule in matching_rules(path, part, settings):
        values |= rule.model_dump(exclude_defaults=True)
    if values["encoding"].lower().startswith("utf"):  # those are known by their content
        values["encoding"] = "cp1252"
    if values["table"] is None and any(values.get(key) for key in ("preset", "columns", "layout", "signed")):
        values["table"] = "transactions"
    if "date" not in values and values["table"] in (None, "transactions", "snapshots"):
        days = (date_in_name(name, values["date_order"]) for name in (*inner, *outer, path))
        values["date"] = next(filter(None, days), None)
    return FileRule(match="*").model_copy(update=values)


def matching_rules(path: str, part: str, settings: Reading) -> list[FileRule]:
    names = [path, PurePosixPath(path).name]
    if part:
        names += [f"{name}#{part}" for name in names] + [PurePosixPath(part).name]
    return [rule for rule in settings.files if any(matches(name, rule.match) for name in names)]


def matches(name: str, pattern: str) -> bool:
    # macOS may spell ä in a file's name as a and its dots.
    name, pattern = (unicodedata.normalize("NFC", text).casefold() for text in (name, pattern))
    return name == pattern or fnmatchcase(name, pattern)


def stamp(path: Path) -> str:
    """Differs whenever the content may. The change time catches a copy that keeps size and date."""
    status = path.stat()
    return f"{status.st_size}:{status.st_mtime_ns}:{status.st_ctime_ns}"


def digest(source: Path, size: int | None = None) -> str:
    hasher, left = hashlib.sha256(), source.stat().st_size if size is None else size
    with source.open("rb") as file:
        while left and (chunk := file.read(min(left, 2**20))):
            hasher.update(chunk)
            left -= len(chunk)
    return hasher.hexdigest()


def utc(seconds: float) -> dt.datetime:
    return dt.datetime(1970, 1, 1) + dt.timedelta(seconds=min(max(seconds, 0), 2**33))


def is_open_for_writing(path: Path) -> bool:
    """Linux refuses a read lease on such a file. Elsewhere, and for others' files, we cannot tell."""
    if sys.platform != "linux":
        return False
    import fcntl

    with path.open("rb") as file:
        try:
            # A writer who comes during the lease would otherwise end this process with SIGIO.
            fcntl.fcntl(file, fcntl.F_SETSIG, signal.SIGURG)
            fcntl.fcntl(file, fcntl.F_SETLEASE, fcntl.F_RDLCK)
            fcntl.fcntl(file, fcntl.F_SETLEASE, fcntl.F_UNLCK)
        except OSError as error:
            return error.errno == errno.EAGAIN and _has_local_writer(path)
    return False


def _has_local_writer(path: Path) -> bool:
    """Network file systems refuse leases for other reasons too, so find the writer itself."""
    import psutil

    target = os.path.realpath(path)
    for process in psutil.process_iter(["open_files"]):
        if any(file.path == target and file.mode != "r" for file in process.info["open_files"] or ()):
            return True
    return False


def _table_named(name: str, inputs: Collection[str]) -> str | None:
    """Only a table's own underscore may be spelt otherwise: "Item summary" does not start with items."""
    start = name.casefold().lstrip(" _-")
    named = [table for table in inputs if re.match(table.replace("_", r"[\s_-]*"), start)]
    return max(named, key=len, default=None)


def _walk(folder: Path, ancestors: set[Path]) -> Iterator[Path]:
    if not folder.is_dir() or folder.resolve() in ancestors:  # a link may lead back up
        return
    for path in folder.iterdir():
        if is_hidden(path.name):
            continue
        if path.is_dir():
            yield from _walk(path, ancestors | {folder.resolve()})
        else:
            yield path


def _printable(name: str) -> str:
    return os.fsencode(name).decode("utf-8", "backslashreplace")
