"""What a person should hear about the files: why a run stopped, and findings."""

import datetime as dt
import difflib
import json
import re
import shlex
from collections import defaultdict
from collections.abc import Iterable
from itertools import pairwise
from statistics import median

from rotable.loading.passed_over import PassedOver
from rotable.loading.readers.headers import SYNONYMS, header_key
from rotable.loading.readers.inbox import feed_of, matching_rules, rule_for
from rotable.loading.readers.systems.export import UNREAD_CONDITIONS
from rotable.loading.readers.systems.maximo import SHARED_STOREROOMS
from rotable.loading.readers.systems.shared import BULK_GOODS
from rotable.loading.validate import columns, slips
from rotable.loading.validate.cache import OTHER_INPUTS, FileReading
from rotable.loading.validate.parsing import DATED, row_key
from rotable.loading.validate.selection import Selection
from rotable.schemas.books import BOOKS
from rotable.schemas.inputs import CODES, column_roles
from rotable.schemas.settings.reading import IGNORE
from rotable.schemas.table import Table
from rotable.warehouse.context import Context
from rotable.warehouse.files import StoredFile

_KEYED = [table for table in OTHER_INPUTS if table.key and table.name != "snapshots"]


def failure(file: StoredFile, reading: FileReading, rejects: list[tuple[int, str]]) -> str:
    """Why a file stops the run, and the ways out."""
    lines = [f"{file.name} {reading.fault}", *(f"  line {line}: {reason}" for line, reason in rejects)]
    lines += [snippet] if (snippet := settings_snippet([reading])) else []
    if file.is_accepted:
        lines.append(f"Earlier settings read this file. Correct them, or drop its rows: {_withdrawal(file)}")
    else:
        lines.append("Correct the file or the settings, or take the file out of the inbox, and run again.")
    if not file.is_only_part:
        lines.append(
            f'To pass over this part alone: [[files]] with match = {toml_text(file.name)}, table = "ignore".'
        )
    return "\n".join(lines)


def settings_snippet(readings: Iterable[FileReading]) -> str:
    """TOML for the unknown codes and units. Its empty values are refused until they are filled in."""
    codes: dict[str, int] = defaultdict(int)
    units: set[str] = set()
    for reading in readings:
        units.update(reading.unknown_units)
        for code, count in reading.unknown_codes.items():
            codes[code] += count
    lines = []
    if codes:
        lines += [f"[codes]  # each one of: {', '.join(CODES)}, ignore"]
        lines += [f'{toml_text(code)} = ""  # {_rows(count)}' for code, count in sorted(codes.items())]
    if units:
        lines += ["[units]  # how many each is", *(f"{toml_text(unit)} = 0" for unit in sorted(units))]
    return "\n".join(["Fill this in, and add it to rotable.toml:", *lines]) if lines else ""


def record(context: Context, selection: Selection) -> None:
    for file, reading in selection.unused:
        if file.is_in_inbox:
            cause = reading.fault or "is empty, or not of a kind that holds a table."
            context.finding("unused_file", f"{file.name} was not read: it {cause}")
    for file, reading in selection.held:
        context.finding(
            "held_file",
            f"Version {file.version} of {file.name} has left the inbox, and none of its rows count: it "
            f"{reading.fault} A corrected setting will bring them in. To drop them: {_withdrawal(file)}",
        )
    if selection.held:
        names = ", ".join(dict.fromkeys(file.name for file, _ in selection.held))
        context.note("files", f"Rows that stopped an earlier run still do not count: {names}.")
    _newly_read(context, selection)
    _unread_columns(context, selection)
    columns.record(context, selection)
    _unmatched_rules(context, selection)
    _left_out_of_exports(context, selection)
    for table in _KEYED:
        _blanked_values(context, selection, table)
    _reversed_signs(context, selection)
    feeds = {
        file.path for file, reading in selection.used if reading.table in (*DATED, *BOOKS, "open_orders")
    }
    _missed_deliveries(
        context, [file for file in selection.loaded if file.path in feeds and not file.is_result]
    )
    _keyed_rows(context)
    slips.record(context, selection)
    context.save_query("findings", "loading/validate/serials_twice")
    for query in ("lacking_rows", "possible_duplicates", "silent_files", "similar_names", "carried_counts"):
        parameters = {"as_of": context.requested_as_of} if query == "silent_files" else {}
        context.save_query("findings", f"loading/validate/{query}", **parameters)


def _newly_read(context: Context, selection: Selection) -> None:
    passed_over = PassedOver(context)
    tables = {
        feed_of(file.name): (file.name, reading.table)
        for file, reading in selection.used
        if file.is_in_inbox and file.name in passed_over
    }
    for name, table in tables.values():
        context.finding(
            "newly_read",
            f"{name} was passed over by Rotable 0.1.0, and is now read as {table}. In [[files]], give it "
            f'table = "{table}" to confirm that, or "ignore" to leave it out.',
        )


def _unread_columns(context: Context, selection: Selection) -> None:
    """A mistyped header or setting would otherwise just have no effect."""
    ledger_columns: set[str] = set()
    for file, reading in selection.used:
        keys = set(map(header_key, [*reading.columns, *reading.columns.values(), *reading.other_columns]))
        if reading.table == "transactions" and reading.rows_read:
            ledger_columns |= keys | {"code"}
        if not file.is_in_inbox:
            continue
        unfilled = {
            header_key(role): role for role in column_roles(str(reading.table)) if role not in reading.columns
        }
        for header in reading.other_columns if not reading.cannot_know else ():
            key = header_key(header)
            near = difflib.get_close_matches(key, unfilled, n=1, cutoff=0.82)
            if near and not re.match("(from|to)site|quantity(in|out)", near[0]):
                message = (
                    f"{file.name} has a column {header!r}, which is not read. Is it {unfilled[near[0]]}?"
                )
                context.finding("unread_column", message)
            # Ledgers often call a document's line number "Item".
            if key in SYNONYMS["item"] and header_key(reading.columns.get("item", "")) == "item":
                context.finding(
                    "unread_column",
                    f"{file.name} is read with its column {reading.columns['item']!r} as the part. "
                    f"If that is {header!r}, say so with `columns` in [[files]].",
                )
        wanted = rule_for(file.path, file.part, context.settings).id_columns or []
        if reading.table == "transactions" and wanted != ["id"] and wanted and not reading.id_columns:
            absent = ", ".join(name for name in wanted if header_key(name) not in keys)
            context.finding(
                "unused_setting", f"{file.name} lacks {absent} of id_columns, so its rows have no id."
            )
    _idle_ignores(context, selection, ledger_columns)


def _idle_ignores(context: Context, selection: Selection, ledger_columns: set[str]) -> None:
    matched = {number for _, reading in selection.used for number in reading.ignore_rules}
    for number, rule in enumerate(context.settings.ignore):
        absent = [name for name in rule if ledger_columns and header_key(name) not in ledger_columns]
        for name in absent:
            context.finding(
                "unused_setting", f"[[ignore]] names the column {name!r}, which no transactions file has."
            )
        if not absent and number not in matched and any(reading.rows_read for _, reading in selection.used):
            shown = ", ".join(
                f"{name} = {json.dumps(values, ensure_ascii=False)}" for name, values in rule.items()
            )
            context.finding("unused_setting", f"[[ignore]] with {shown} matches no transaction.")


def _left_out_of_exports(context: Context, selection: Selection) -> None:
    def named(topic: str) -> str:
        names = sorted({name for _, reading in selection.used for name in reading.told.get(topic, ())})
        return ", ".join(names[:10]) + (f" and {len(names) - 10:,} more" if len(names) > 10 else "")

    if items := named(BULK_GOODS):
        message = (
            f"These items are weighed, measured or moved in fractions, so their rows are ignored: {items}."
        )
        context.finding("bulk_goods", message)
    if storerooms := named(SHARED_STOREROOMS):
        context.finding(
            "shared_storerooms",
            f"Several SITEIDs use one name for a storeroom, so these are separate sites: {storerooms}. Call "
            "them so in your other files. Rows without SITEID make a site of their own.",
        )
    if codes := named(UNREAD_CONDITIONS):
        context.finding(
            "unread_column",
            f"Units with the valuation type or condition code {codes} all count as good. If one marks failed "
            "units, whose return takes no demand back, say what each means under [conditions].",
        )


def _unmatched_rules(context: Context, selection: Selection) -> None:
    """With a mistyped pattern, its file would be read as if nothing had been said about it."""
    names = {(file.path, file.part) for file in selection.loaded}
    matched = {rule.match for name in names for rule in matching_rules(*name, context.settings)}
    patterns = {rule.match for rule in context.settings.files if rule.table != IGNORE}
    for pattern in sorted(patterns - matched):
        context.finding(
            "unused_setting", f"[[files]] has match = {pattern!r}, which fits no file that is read."
        )


def _blanked_values(context: Context, selection: Selection, table: Table) -> None:
    """A newer row wins whole, so a file with fewer columns takes another's values away."""
    entries = [(file, reading) for file, reading in selection.used if reading.table == table.name]
    given = {name for _, reading in entries for name in reading.columns if name in table.names}
    key = row_key(table.name)
    for file, reading in entries:
        if not file.is_in_inbox or not (absent := sorted(given - {*reading.columns, *table.key})):
            continue
        count = context.value(
            f"select count(*) from counted_{table.name} where file_id = ? and {key} in ("
            f"select {key} from parsed_{table.name} join listed_files using (file_id) "
            f"where file <> ? and concat({', '.join(absent)}) <> '')",
            file.file_id,
            file.name,
        )
        if count:
            context.finding(
                "conflicting_rows",
                f"{file.name} replaces {_rows(count)} of other files but has no {', '.join(absent)}, so "
                "those values no longer count. To keep them, give all of a row's columns in one file.",
            )


def _reversed_signs(context: Context, selection: Selection) -> None:
    """Files too short to stop the run for their signs may, taken together, still be a signed ledger."""
    if sum(reading.excess_reversals for _, reading in selection.used) > 0:
        file, _ = max(selection.used, key=lambda entry: entry[1].excess_reversals)
        context.finding(
            "doubtful_signs",
            f"Most issues and shipments put stock back, as in {file.name}. In [[files]], say what the sign "
            "means: signed = true if it is the direction of the stock, false if it reverses the code.",
        )


def _missed_deliveries(context: Context, files: list[StoredFile]) -> None:
    """Files whose names differ only in dates and numbers are one feed, with a rhythm of its own."""
    feeds: dict[str, set[dt.date]] = defaultdict(set)
    for file in files:
        feeds[feed_of(file.path)].add(file.modified_at.date())
    today = context.requested_as_of or dt.datetime.now(dt.UTC).date()
    for feed, days in sorted(feeds.items()):
        gaps = [(later - earlier).days for earlier, later in pairwise(sorted(days))][-30:]
        # Two days more allow for a weekend.
        if len(gaps) >= 2 and (today - max(days)).days > max(2 * median(gaps), median(gaps) + 2):
            context.finding(
                "stopped_file",
                f"{feed} has stopped arriving: "
                f"it came about every {median(gaps):g} day(s), last on {max(days)}.",
            )


def _keyed_rows(context: Context) -> None:
    """Leave views of all tables with a key, for the queries that compare files."""
    rows = (
        f"select file_id, line, {row_key(table.name)} as key, hash({table.column_list()}) as content "
        f"from parsed_{table.name}"
        for table in _KEYED
    )
    context.db.execute(f"create or replace view keyed_rows as {' union all '.join(rows)}")


def _withdrawal(file: StoredFile) -> str:
    return f"rotable withdraw {shlex.quote(file.path)} --version {file.version}"


def toml_text(text: str) -> str:
    return json.dumps(text, ensure_ascii=False).replace("\x7f", "\\u007f")


def _rows(count: int) -> str:
    return f"{count:,} row{'s' * (count != 1)}"
