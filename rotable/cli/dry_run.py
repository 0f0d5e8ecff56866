"""The body of `rotable check`: load a throwaway copy of the warehouse, and tell what became of each file."""

import shutil
import tempfile
import textwrap
from collections.abc import Callable, Iterator
from contextlib import suppress
from pathlib import Path

import duckdb

from rotable.cli.suggestions import files_blocks, guesses
from rotable.errors import RotableError
from rotable.loading import ingest, validate
from rotable.loading.readers.cells import decode
from rotable.loading.readers.faults import MAX_TITLE_LINES
from rotable.loading.readers.headers import header_key
from rotable.loading.readers.inbox import list_files, rule_for
from rotable.loading.readers.resemblance import Guess, best_guess
from rotable.loading.readers.sources import read_parts
from rotable.loading.validate.cache import FileReading
from rotable.loading.validate.findings import settings_snippet
from rotable.loading.validate.selection import Selection, select_files
from rotable.schemas.settings import Settings
from rotable.schemas.settings.reading import IGNORE
from rotable.tasks.stages import open_context, run_stage
from rotable.warehouse.connection import connect, discard_work, is_damage
from rotable.warehouse.context import Context
from rotable.warehouse.files import StoredFile, stored_files
from rotable.warehouse.lock import exclusive
from rotable.warehouse.store import attach_store_to_read, damage_message, require_store
from rotable.warehouse.workspace import Workspace

_SHOWN_REJECTS, _SHOWN_SITES, _SHOWN_FINDINGS = 5, 12, 20


def dry_run(
    workspace: Workspace, settings: Settings, say: Callable[[str], None]
) -> tuple[list[str], list[str]]:
    """The account for people, and the faults that would stop a run."""
    with tempfile.TemporaryDirectory(prefix="rotable-check-") as folder:
        copy = Workspace(Path(folder))
        _copy_warehouse(workspace, copy, say)
        try:
            return _load_copy(copy, settings, workspace)
        # DuckDB may report a want of memory or disk as a failed commit.
        except (duckdb.OperationalError, duckdb.FatalException, MemoryError) as error:
            cause = str(error).partition("\n")[0] or "out of memory"
            raise RotableError(
                f"The check could not finish: {cause}. It needs the memory of a run (compute.memory_limit), "
                f"and room for a copy of the warehouse in {copy.root.parent}."
            ) from None


def _load_copy(
    copy: Workspace, settings: Settings, real: Workspace, is_rebuilt: bool = False
) -> tuple[list[str], list[str]]:
    try:
        with open_context(copy, settings, run_id="check") as context:
            for output in ("files", "rejects", "findings"):
                context.db.execute(f"delete from {output}")
            return _load(context, real.inbox)
    except duckdb.Error as error:
        if not is_damage(error):
            raise
        if is_rebuilt:
            raise RotableError(damage_message(real.store, error)) from None
    discard_work(copy)
    return _load_copy(copy, settings, real, is_rebuilt=True)


def _copy_warehouse(workspace: Workspace, copy: Workspace, say: Callable[[str], None]) -> None:
    """With what is stored and already parsed, the account is that of the next run, and comes quickly."""
    require_store(workspace)
    if workspace.store.exists():
        copy.warehouse.mkdir()
        with exclusive(workspace, say):
            with connect() as db:  # so that a refusal names the real store
                attach_store_to_read(db, workspace.store)
            for pattern in (f"{workspace.store.name}*", f"{workspace.work.stem}.*"):
                for path in workspace.warehouse.glob(pattern):
                    shutil.copyfile(path, copy.warehouse / path.name)


def _load(context: Context, inbox: Path) -> tuple[list[str], list[str]]:
    skipped = ingest.load_inbox(context, inbox)
    selection = select_files(context)
    faults = skipped.faults(context.settings)
    faults += [f"{file.name} {reading.fault}" for file, reading, _ in selection.failed]
    try:
        validate.build_inputs(context, selection)
        if not faults:
            run_stage(context, "catalog")
    except RotableError as error:
        faults.append(str(error))
    findings = context.db.execute(
        "select if(stage = 'catalog', concat_ws(' at ', item, site) || ': ', '') || message "
        "from findings where kind <> 'unused_file'"
    ).fetchall()
    is_built = bool(context.value("select count(*) from files"))
    wide = _wide_encodings(inbox, selection.loaded)
    blocks = _skipped(context, inbox, skipped, selection)
    for file, reading in selection.used:
        if file.is_in_inbox:
            blocks[file.name] = [*_form(file, reading, wide), *(_rows(context, file) if is_built else ())]
    for file, reading, rejects in selection.failed:
        causes = [f"  line {line}: {reason}" for line, reason in rejects]
        blocks[file.name] = [*_form(file, reading, wide), *_labelled("STOPS", f"it {reading.fault}"), *causes]
    guessed = dict(sorted(_guesses(context, inbox, skipped, selection), key=lambda entry: entry[0]))
    for name, guess in guessed.items():
        block = blocks.get(name) or blocks[name.partition("#")[0]]
        block += _labelled("guess", f"{name} most resembles {guess.table}")
    lines = [line for _, block in sorted(blocks.items()) for line in (*block, "")]
    lines = lines or ["The inbox holds no files."]
    lines += _closing(selection, [message for (message,) in findings], bool(faults))
    return [*lines, *files_blocks(guessed, [file.name for file, _ in selection.used])], faults


def _guesses(
    context: Context, inbox: Path, skipped: ingest.Skipped, selection: Selection
) -> Iterator[tuple[str, Guess]]:
    sources = list_files(inbox)
    for path in skipped.unused.keys() & sources.keys() - {file.path for file in stored_files(context.db)}:
        yield from guesses(path, sources[path], context.settings)
    first_lines = "select text from store.raw_lines where lines_id = ? and line <= ? order by line"
    for file, reading in [*selection.unused, *(entry[:2] for entry in selection.failed)]:
        if file.is_in_inbox and reading.fault and not reading.columns:
            raw = context.db.sql(first_lines, params=[file.lines_id, MAX_TITLE_LINES]).to_arrow_table()[
                "text"
            ]
            top = decode(raw.combine_chunks(), reading.other_encoding or "cp1252").to_pylist()
            if guess := best_guess(file.name, top, file.is_grid, reading.table):
                yield file.name, guess


def _skipped(
    context: Context, inbox: Path, skipped: ingest.Skipped, selection: Selection
) -> dict[str, list[str]]:
    reasons = skipped.unused | dict.fromkeys(skipped.unfinished, "is still being written.")
    for path, origin in skipped.moved.items():
        reasons[path] = f"is version {origin.version} of {origin.path}, moved or copied, and no new delivery."
    for path in list_files(inbox):
        if rule_for(path, "", context.settings).table == IGNORE:
            reasons[path] = "is ignored in [[files]]."
    for file, reading in selection.unused:
        if file.is_in_inbox:
            reasons[file.name] = reading.fault or "is empty, or not of a kind that holds a table."
    blocks = {name: [f"{name}: not read", *_labelled("why", f"it {why}")] for name, why in reasons.items()}
    for path, cause in skipped.unreadable.items():
        blocks[path] = [f"{path}: unreadable", *_labelled("STOPS", f"it {cause}")]
    return blocks


def _wide_encodings(inbox: Path, files: list[StoredFile]) -> dict[tuple[str, str], str]:
    """By path and part. The store holds UTF-16 and UTF-32 as UTF-8, so only the file itself can say."""
    found, texts = {}, {file.path for file in files if file.is_in_inbox and not file.is_grid}
    for path in texts:
        with suppress(RotableError, OSError):  # the account names such a file as unreadable
            for part in read_parts(inbox / path):
                if part.wide_encoding:
                    found[path, part.name] = part.wide_encoding.upper().replace("_", "-")
    return found


def _form(file: StoredFile, reading: FileReading, wide: dict[tuple[str, str], str]) -> Iterator[str]:
    state = "loaded earlier" if file.is_accepted else "new" if file.version == 1 else "changed"
    yield f"{file.name}: {reading.table or 'no input'} ({state})"
    columns = (
        role if header_key(role) == header_key(header) else f"{role} = {header}"
        for role, header in reading.columns.items()
    )
    yield from _labelled("form", "the result of a query" if file.is_result else reading.form)
    if not file.is_grid:
        narrow = f"{reading.other_encoding}, wherever it is not UTF-8" if reading.other_encoding else "UTF-8"
        yield from _labelled("encoding", wide.get((file.path, file.part), narrow))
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


def _closing(selection: Selection, findings: list[str], would_stop: bool) -> Iterator[str]:
    if earlier := sum(not file.is_in_inbox for file, _ in selection.used):
        yield f"The rows of {earlier:,} earlier file(s) or version(s) also count."
    if findings:
        yield "Worth a look:"
        for message in findings[:_SHOWN_FINDINGS]:
            yield from textwrap.wrap(message, 110, initial_indent="- ", subsequent_indent="  ")
    if len(findings) > _SHOWN_FINDINGS:
        yield _more(len(findings) - _SHOWN_FINDINGS).strip()
    yield f"A run would {'stop' if would_stop else 'go ahead'}. Nothing was stored."
    readings = [reading for _, reading in selection.used + selection.held]
    yield from settings_snippet(readings + [reading for _, reading, _ in selection.failed]).splitlines()


def _labelled(label: str, text: str) -> list[str]:
    first, rest = f"  {label:<9}", " " * 11
    return textwrap.TextWrapper(110, first, rest, break_long_words=False, break_on_hyphens=False).wrap(text)


def _more(count: int) -> str:
    return f" and {count:,} more" if count > 0 else ""
