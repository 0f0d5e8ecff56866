"""Load and validate on a throwaway copy of the warehouse, and tell what happened to each file."""

import shutil
import tempfile
import textwrap
from collections.abc import Callable, Iterator
from dataclasses import dataclass, field
from pathlib import Path

import duckdb

from rotable.errors import RotableError
from rotable.loading import ingest, validate
from rotable.loading.readers.headers import header_key
from rotable.loading.readers.inbox import list_files, rule_for
from rotable.loading.validate.cache import FileReading
from rotable.loading.validate.remarks import settings_snippet
from rotable.loading.validate.selection import Selection, select_files
from rotable.schemas.settings import Settings
from rotable.schemas.settings.reading import IGNORE
from rotable.tasks.stages import open_context, run_stage
from rotable.warehouse.connection import connect
from rotable.warehouse.context import Context
from rotable.warehouse.files import StoredFile
from rotable.warehouse.lock import exclusive
from rotable.warehouse.store import attach_store_to_read
from rotable.warehouse.workspace import Workspace

_SHOWN_REJECTS, _SHOWN_SITES, _SHOWN_FINDINGS = 5, 12, 20


@dataclass
class Rehearsal:
    """The account for people, and what would stop a run."""

    lines: list[str] = field(default_factory=list)
    faults: list[str] = field(default_factory=list)


def rehearse(workspace: Workspace, settings: Settings, say: Callable[[str], None]) -> Rehearsal:
    with tempfile.TemporaryDirectory(prefix="rotable-check-") as folder:
        copy = Workspace(Path(folder))
        _copy_warehouse(workspace, copy, say)
        try:
            with open_context(copy, settings, run_id="check") as context:
                for output in ("files", "rejects", "findings"):
                    context.db.execute(f"delete from {output}")
                return _rehearse(context, workspace.inbox)
        # DuckDB may report a want of memory or disk as a failed commit.
        except (duckdb.OperationalError, duckdb.FatalException, MemoryError) as error:
            cause = str(error).partition("\n")[0] or "out of memory"
            raise RotableError(
                f"The check could not finish: {cause}. It needs the memory of a run (compute.memory_limit), "
                f"and room for a copy of the warehouse in {copy.root.parent}."
            ) from None


def _copy_warehouse(workspace: Workspace, copy: Workspace, say: Callable[[str], None]) -> None:
    """With what is stored and already parsed, the account is that of the next run, and comes quickly."""
    if workspace.store.exists():
        copy.warehouse.mkdir()
        with exclusive(workspace, say):
            with connect() as db:  # so that a refusal names the real store
                attach_store_to_read(db, workspace.store)
            for pattern in (f"{workspace.store.name}*", f"{workspace.work.stem}.*"):
                for path in workspace.warehouse.glob(pattern):
                    shutil.copyfile(path, copy.warehouse / path.name)


def _rehearse(context: Context, inbox: Path) -> Rehearsal:
    passed = ingest.load_inbox(context, inbox)
    selection = select_files(context)
    rehearsal = Rehearsal(faults=[f"{path} {cause}" for path, cause in passed.unreadable.items()])
    rehearsal.faults += [f"{file.name} {reading.fault}" for file, reading, _ in selection.failed]
    try:
        validate.build_inputs(context, selection)
        if not rehearsal.faults:
            run_stage(context, "catalog")
    except RotableError as error:
        rehearsal.faults.append(str(error))
    findings = context.db.execute(
        "select if(stage = 'catalog', concat_ws(' at ', item, site) || ': ', '') || message "
        "from findings where kind <> 'unused_file'"
    ).fetchall()
    is_built = bool(context.value("select count(*) from files"))
    blocks = _passed_over(context, inbox, passed, selection)
    for file, reading in selection.used:
        if file.is_in_inbox:
            blocks[file.name] = [*_form(file, reading), *(_rows(context, file) if is_built else ())]
    for file, reading, rejects in selection.failed:
        causes = [f"  line {line}: {reason}" for line, reason in rejects]
        blocks[file.name] = [*_form(file, reading), *_labelled("STOPS", f"it {reading.fault}"), *causes]
    rehearsal.lines = [line for _, block in sorted(blocks.items()) for line in (*block, "")]
    rehearsal.lines += _closing(
        selection, [message for (message,) in findings], rehearsal, is_empty=not blocks
    )
    return rehearsal


def _passed_over(
    context: Context, inbox: Path, passed: ingest.PassedOver, selection: Selection
) -> dict[str, list[str]]:
    reasons = passed.unused | dict.fromkeys(passed.unfinished, "is still being written.")
    for path in list_files(inbox):
        if rule_for(path, "", context.settings).table == IGNORE:
            reasons[path] = "is ignored in [[files]]."
    for file, reading in selection.unused:
        if file.is_in_inbox:
            reasons[file.name] = reading.fault or "is empty, or not of a kind that holds a table."
    blocks = {name: [f"{name}: not read", *_labelled("why", f"it {why}")] for name, why in reasons.items()}
    for path, cause in passed.unreadable.items():
        blocks[path] = [f"{path}: unreadable", *_labelled("STOPS", f"it {cause}")]
    return blocks


def _form(file: StoredFile, reading: FileReading) -> Iterator[str]:
    state = "loaded earlier" if file.is_accepted else "new" if file.version == 1 else "changed"
    yield f"{file.name}: {reading.table or 'no input'} ({state})"
    columns = (
        role if header_key(role) == header_key(header) else f"{role} = {header}"
        for role, header in reading.columns.items()
    )
    yield from _labelled("form", reading.form)
    yield from _labelled("columns", ", ".join(columns))
    yield from _labelled("others", ", ".join(reading.other_columns))
    if reading.table == "transactions" and reading.rows_read:
        yield from _labelled(
            "id", ", ".join(reading.id_columns) or "none, so repeats are known by their content"
        )
    yield from _labelled("limits", reading.cannot_know and f"it cannot say {reading.cannot_know}")


def _rows(context: Context, file: StoredFile) -> Iterator[str]:
    place = [file.name, file.version]
    [(read, *counts, first, last)] = context.db.execute(
        "select rows_read, rows_used, rows_ignored, rows_repeated, rows_rejected, first_date, last_date "
        "from files where file = ? and version = ?",
        place,
    ).fetchall()
    kinds = zip(counts, ("used", "ignored", "repeated", "rejected"), strict=True)
    sites_query = "select distinct site from file_counts where file_id = ? and site is not null order by site"
    sites = [site for (site,) in context.db.execute(sites_query, [file.file_id]).fetchall()]
    yield from _labelled("dates", f"{first} to {last}" if first else "")
    yield from _labelled("sites", ", ".join(sites[:_SHOWN_SITES]) + _more(len(sites) - _SHOWN_SITES))
    yield from _labelled("rows", f"{read:,} read: " + ", ".join(f"{count:,} {kind}" for count, kind in kinds))
    rejects = "select line, reason from rejects where file = ? and version = ? order by line limit ?"
    for line, reason in context.db.execute(rejects, [*place, _SHOWN_REJECTS]).fetchall():
        yield f"  line {line}: {reason}"


def _closing(
    selection: Selection, findings: list[str], rehearsal: Rehearsal, is_empty: bool
) -> Iterator[str]:
    if is_empty:
        yield "The inbox holds no files."
    if earlier := sum(not file.is_in_inbox for file, _ in selection.used):
        yield f"The rows of {earlier:,} earlier file(s) or version(s) also count."
    if findings:
        yield "Worth a look:"
        for message in findings[:_SHOWN_FINDINGS]:
            yield from textwrap.wrap(message, 110, initial_indent="- ", subsequent_indent="  ")
        yield from [_more(len(findings) - _SHOWN_FINDINGS).strip()] * (len(findings) > _SHOWN_FINDINGS)
    readings = [entry[1] for entry in selection.used + selection.held] + [
        entry[1] for entry in selection.failed
    ]
    yield f"A run would {'stop' if rehearsal.faults else 'go ahead'}. Nothing was stored."
    yield from settings_snippet(readings).splitlines()


def _labelled(label: str, text: str) -> list[str]:
    return textwrap.wrap(
        text,
        110,
        initial_indent=f"  {label:<9}",
        subsequent_indent=" " * 11,
        break_long_words=False,
        break_on_hyphens=False,
    )


def _more(count: int) -> str:
    return f" and {count:,} more" if count > 0 else ""
