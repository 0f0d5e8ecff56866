"""Which stored files count tonight, and which stop the run.

A file with a fault stops every run while it is in the inbox. If it leaves, or is overwritten, without
ever having passed, it is held: nothing of it counts and nothing of it is lost, until a setting makes it
readable or it is withdrawn. A file that once passed is never held, as its rows would silently vanish.
"""

from collections import defaultdict
from dataclasses import dataclass, field

from rotable.loading.passed_over import PassedOver
from rotable.loading.readers.systems.facts import Facts
from rotable.loading.validate import cache
from rotable.loading.validate.cache import FileReading
from rotable.loading.validate.parsing import parse_file
from rotable.schemas.settings.reading import IGNORE
from rotable.warehouse.context import Context
from rotable.warehouse.files import StoredFile, stored_files

Entry = tuple[StoredFile, FileReading]
# What a file tells seldom rests on an answer, so a second round is rare.
_MAX_REREADINGS = 3


@dataclass
class Selection:
    """Each list is oldest first. A failed file comes with its first rejects: line, reason."""

    used: list[Entry] = field(default_factory=list)
    held: list[Entry] = field(default_factory=list)
    unused: list[Entry] = field(default_factory=list)
    failed: list[tuple[StoredFile, FileReading, list[tuple[int, str]]]] = field(default_factory=list)
    loaded: list[StoredFile] = field(default_factory=list)


def select_files(context: Context) -> Selection:
    files = stored_files(context.db)
    selection = Selection(loaded=[file for file in files if file.state == "loaded"])
    readings = cache.open_cache(context, selection.loaded)
    entries, outgrown, facts = [], set(), Facts(reading.told for reading in readings.values())
    for file in reversed(files):
        if file.file_id in outgrown:
            outgrown.add(file.extends)
        elif file.state == "loaded":
            reading = readings.get(file.file_id) or parse_file(context, file, facts)
            entries.append((file, reading))
            if not _is_held(file, reading):
                outgrown.add(file.extends)
    cache.forget(context, [file_id for file_id in readings if file_id in outgrown])
    _sort_out(context, _in_light_of_all(context, entries[::-1]), selection)
    return selection


def _in_light_of_all(context: Context, entries: list[Entry]) -> list[Entry]:
    """Read again each file whose rows mean something else, given what the others say."""
    for _ in range(_MAX_REREADINGS):
        facts = Facts(reading.told for file, reading in entries if not _is_held(file, reading))
        stale = {
            file.file_id
            for file, reading in entries
            if not _is_held(file, reading) and not facts.agree_with(reading.answers)
        }
        if not stale:
            break
        cache.forget(context, sorted(stale))
        entries = [
            (file, parse_file(context, file, facts) if file.file_id in stale else reading)
            for file, reading in entries
        ]
    return entries


def _is_held(file: StoredFile, reading: FileReading) -> bool:
    return bool(reading.fault) and not file.is_in_inbox and not file.is_accepted


def _sort_out(context: Context, entries: list[Entry], selection: Selection) -> None:
    # A workbook's notes and charts are no fault, so long as one of its sheets is a table.
    has_table = {(file.path, file.version) for file, reading in entries if reading.has_header}
    # The other sheets of a marked workbook are our own lists, and need no mention.
    marked = {(file.path, file.version) for file, reading in entries if "decision" in reading.columns}
    passed_over = PassedOver(context)
    for file, reading in entries:
        is_beside_table = (file.path, file.version) in has_table and not reading.columns
        is_spare = is_beside_table and not file.is_accepted and not _is_named(file, reading)
        is_unknown = reading.table is None and not file.is_accepted
        is_excused = file.name in passed_over and not file.is_accepted
        if reading.table == IGNORE or (is_spare and (file.path, file.version) in marked):
            continue
        if not reading.fault:
            (selection.used if reading.has_header else selection.unused).append((file, reading))
        elif is_excused or (not reading.has_header and (is_spare or is_unknown)):
            selection.unused.append((file, reading))
        elif _is_held(file, reading):
            selection.held.append((file, reading))
        else:
            first = "select line, reason from parsed_rejects where file_id = ? order by line limit 5"
            selection.failed.append((file, reading, context.db.execute(first, [file.file_id]).fetchall()))
    versions = defaultdict(list)
    for file, reading in selection.used:
        versions[file.path].append((file, reading))
    selection.held = [
        held for held in selection.held if not any(_corrects(later, held) for later in versions[held[0].path])
    ]


def _is_named(file: StoredFile, reading: FileReading) -> bool:
    """Whether a sheet's or member's own name promises a table."""
    return bool(reading.table) and file.part.casefold().rpartition("/")[2].startswith(str(reading.table))


def _corrects(later: Entry, earlier: Entry) -> bool:
    """Whether a sound version stands in for a faulty one, as opposed to being the next night's rows."""
    (file, reading), (faulty_file, faulty) = later, earlier
    if file.version <= faulty_file.version or reading.table != faulty.table:
        return False
    if reading.table not in ("transactions", "snapshots"):
        return True
    if faulty.first_date and faulty.last_date and reading.first_date and reading.last_date:
        return reading.first_date <= faulty.first_date and reading.last_date >= faulty.last_date
    return file.line_count - faulty_file.line_count in (0, 1) and file.version == faulty_file.version + 1
