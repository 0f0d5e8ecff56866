"""Why a file of the inbox is not read, and whether it holds rows all the same."""

import re
from collections.abc import Iterator
from contextlib import closing
from pathlib import Path

import pyarrow as pa

from rotable.loading.readers import faults, inbox
from rotable.loading.readers.cells import decode
from rotable.loading.readers.faults import FileFault
from rotable.loading.readers.layout import NoHeader, find_layout
from rotable.loading.readers.sources import Part, read_parts
from rotable.schemas.inputs import INPUTS
from rotable.schemas.settings.reading import IGNORE, FileRule, Reading

_REMEDIES = {
    r"\.(sqlite3?|db)": "is a database. Give its query in [[databases]].",
    r"\.(jsonl?|ndjson|xml|dbf|mdb|accdb|7z|rar|tar|tgz|bz2|xz)": "is of a kind not read. Save it as CSV.",
}


def why_unread(path: str, source: Path, settings: Reading) -> str | None:
    """The reason continues the file's name."""
    if not source.is_file():
        return "is not a regular file."
    if not inbox.has_data_suffix(path) and not inbox.matching_rules(path, "", settings):
        return _remedy(source) or "is not of a kind that holds a table."
    if inbox.rule_for(path, "", settings).table:
        return None
    try:
        with closing(read_parts(source)) as parts:
            if any(_is_input(part, inbox.rule_for(path, part.name, settings)) for part in parts):
                return None
    except (FileFault, PermissionError) as fault:
        return f"is named after no input, and {fault}"
    return (
        f"is named after no input ({', '.join(INPUTS)}) and has no known system's header. "
        "Rename it, or give its table in [[files]]."
    )


def holds_rows(path: str, source: Path) -> bool:
    """A file that cannot be opened may."""
    if not source.is_file() or not inbox.has_data_suffix(path):
        return bool(_remedy(source))
    try:
        return any(sum(bool(re.search(r"\w", line)) for line in top) > 1 for _, top in tops(source, "cp1252"))
    except (FileFault, OSError):
        return True


def tops(source: Path, encoding: str) -> Iterator[tuple[Part, list[str]]]:
    """Each part with its first lines."""
    with closing(read_parts(source)) as parts:
        for part in parts:
            yield part, _top(part, encoding)


def _top(part: Part, encoding: str) -> list[str]:
    lines = pa.array([], pa.binary())
    for batch in part.batches:
        lines = pa.concat_arrays([lines, batch[: faults.MAX_TITLE_LINES - len(lines)]])
        if len(lines) == faults.MAX_TITLE_LINES:
            break
    return decode(lines, encoding).to_pylist()


def _remedy(source: Path) -> str | None:
    return next((text for kind, text in _REMEDIES.items() if re.fullmatch(kind, source.suffix.lower())), None)


def _is_input(part: Part, rule: FileRule) -> bool:
    if rule.table:
        return rule.table != IGNORE
    try:
        find_layout(_top(part, "cp1252"), rule, part.is_grid)
    except FileFault as fault:
        return not isinstance(fault, NoHeader)
    return True
