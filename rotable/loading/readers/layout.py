"""Finding a file's header and delimiter, and which of its columns is which."""

import re
from dataclasses import dataclass, field

from rotable.loading.readers import faults, groups
from rotable.loading.readers.book_headers import preferred_keys
from rotable.loading.readers.cells import SPACES, split_line
from rotable.loading.readers.faults import FileFault, shown
from rotable.loading.readers.grids import SEPARATOR
from rotable.loading.readers.headers import SYNONYMS, header_key
from rotable.loading.readers.systems import PRESETS
from rotable.loading.readers.systems.preset import Preset
from rotable.schemas.added import is_added
from rotable.schemas.books import BOOKS
from rotable.schemas.inputs import INPUTS, column_roles
from rotable.schemas.settings.reading import FileRule

_DELIMITERS = {",": "commas", ";": "semicolons", "\t": "tabs", "|": "pipes"}
_AIR_FORCE_SPANS = {
    "item": (1, 15),
    "code": (16, 18),
    "phrase": (19, 20),
    "quantity": (21, 26),
    "date": (27, 32),
}
_AIR_FORCE_RECORD = re.compile(r"[^,;|\t]{20}[ \d+-]{6}[ \d]{5}\d\s*")
AIR_FORCE_WIDTH = 32
_ALTERNATIVES = ("from_site", "to_site", "quantity_in", "quantity_out")
_CONDITIONS = {"serviceable", "unserviceable"}
_SHORT_CONDITIONS = {"sv", "svc", "us", "u/s", "unsvc", "rfi", "nrfi"}
_STATES = ("status", "state", "stockstatus", "partstatus", "serviceability")
_COUNTS = {
    role: f"(qty|quantity|stock|onhand)?({words})(qty|quantity|stock|onhand)?"
    for role, words in (
        ("on_hand", "sv|svc|serv|serviceable"),
        ("unserviceable", "us|unsvc|unserv|unserviceable"),
    )
}


class UnusableList(FileFault):
    """A known system's stock list that lacks a column. 0.1.0 knew none, so unasked it stops no run."""


class NoHeader(FileFault):
    """Nothing near the top of the file looks like the header of an input."""


@dataclass
class Layout:
    """How a file's lines hold a table. `columns` gives each known column's place among `headers`."""

    table: str
    headers: list[str]
    columns: dict[str, int]
    first_line: int
    delimiter: str = ""
    spans: list[tuple[int, int]] = field(default_factory=list)
    preset: Preset | None = None
    is_air_force: bool = False
    # The lines down to the header, which a paged report repeats.
    top_lines: list[str] = field(default_factory=list)
    # In a grouped list the last of `headers` are a heading's, which has them in these places.
    heading_places: list[int] = field(default_factory=list)

    def place_of(self, name: str) -> int | None:
        """The column that a setting names, by our name for it or by the file's."""
        key, keys = header_key(name), [header_key(header) for header in self.headers]
        by_role = (place for role, place in self.columns.items() if header_key(role) == key)
        return next(by_role, keys.index(key) if key in keys else None)

    def other_places(self) -> list[int]:
        """The named columns that hold nothing of ours, in an order that does not depend on the file's."""
        places = set(range(len(self.headers))) - set(self.columns.values())
        named = sorted((header_key(self.headers[place]), place) for place in places)
        return [place for key, place in named if key and not key.startswith("unnamed")]

    def describe(self) -> str:
        if self.heading_places:
            return f"SAP MB51 grouped by material, header ends in line {self.first_line - 1}"
        if self.spans:
            return "the Air Force's 32-character record" if self.is_air_force else "fixed width"
        between = "" if self.delimiter == SEPARATOR else _DELIMITERS.get(self.delimiter, repr(self.delimiter))
        header = f"header ends in line {self.first_line - 1}"
        return ", ".join(filter(None, [self.preset.title if self.preset else "", between, header]))


def find_layout(top: list[str], rule: FileRule, is_grid: bool) -> Layout:
    """The layout that a file's first lines show. Without a table in `rule`, only a preset's is found."""
    layout = _fixed_layout(top, rule) if rule.layout and not is_grid else _header_layout(top, rule, is_grid)
    if layout and rule.table and not rule.preset and _only_looks_like_sap(layout, top):
        layout = _header_layout(top, rule.model_copy(update={"preset": "none"}), is_grid)
    if (layout is None or _missing(layout, rule)) and not rule.layout:
        layout = _grouped_layout(top, rule, is_grid) or layout
    if layout is None or (len(layout.columns) < 2 and _missing(layout, rule)):
        layout = _air_force_layout(top, rule) or layout
    if layout is None:
        raise NoHeader(_no_header_message(top, rule))
    if len(layout.headers) > faults.MAX_COLUMNS:
        raise FileFault(f"has {len(layout.headers):,} columns; the limit is {faults.MAX_COLUMNS:,}.")
    _check_complete(layout, rule)
    if "condition" in column_roles(layout.table) and "condition" not in layout.columns | rule.columns:
        layout.columns |= _condition_by_content(layout, top)
    return layout


def _grouped_layout(top: list[str], rule: FileRule, is_grid: bool) -> Layout | None:
    for header in groups.headers(top, is_grid):
        layout = _layout_of(header.names, rule, header.first_line, header.delimiter)
        own = len(header.names) - len(header.places)
        if (
            layout
            and layout.preset
            and layout.columns.get("date", own) < own <= layout.columns.get("item", 0)
        ):
            layout.spans, layout.heading_places = header.spans, header.places
            layout.top_lines = top[: header.first_line - 1]
            return layout
    return None


def _condition_by_content(layout: Layout, top: list[str]) -> dict[str, int]:
    """A header such as Status says little, but a column of nothing but the two conditions is theirs."""
    if layout.spans or layout.preset:
        return {}
    rows = [split_line(line, layout.delimiter) for line in top[layout.first_line - 1 :]]
    is_listing = layout.table == "snapshots" and "on_hand" not in layout.columns
    states = [place for place in layout.other_places() if header_key(layout.headers[place]) in _STATES]
    for place in layout.other_places():
        is_likely = is_listing or layout.table in BOOKS or (layout.table == "snapshots" and place in states)
        known = _CONDITIONS | (_SHORT_CONDITIONS if is_likely else set())
        words = {word.casefold() for row in rows for word in row[place : place + 1] if word}
        if words and words <= known and words != {"us"}:  # which alone is rather a country
            return {"condition": place}
    # Left unread, a serial's status would count the failed units as good.
    return {"condition": states[0]} if is_listing and states else {}


def _header_layout(top: list[str], rule: FileRule, is_grid: bool) -> Layout | None:
    """The line, and the delimiter, under which most cells are names of columns."""
    delimiters = [SEPARATOR] if is_grid else [rule.delimiter] if rule.delimiter else list(_DELIMITERS)
    best, best_score = None, (False, 0, False)
    for number, line in enumerate(top, start=1):
        for delimiter in [mark for mark in delimiters if mark in line] or delimiters[:1]:
            text, last = _with_wrapped_headers(top, number, delimiter)
            headers = split_line(text, delimiter)
            if layout := _layout_of(headers, rule, last + 1, delimiter):
                # A report may list its selection above the table: "Site:", "all", "Item:", "all".
                has_labels = any(headers[place].endswith(":") for place in layout.columns.values())
                score = (not _missing(layout, rule), len(layout.columns), not has_labels)
                if score > best_score:
                    best, best_score = layout, score
        # A header that names everything required, and more than one thing, is no title.
        if best_score[0] and best_score[1] > 1 and best_score[2]:
            break
    if best:
        best.top_lines = top[: best.first_line - 1]
    return best


def _only_looks_like_sap(layout: Layout, top: list[str]) -> bool:
    """SAP's headers are also common synonyms. Its movement types, though, are not words."""
    if not layout.preset or layout.preset.name != "sap" or "code" not in layout.columns:
        return False
    rows = (split_line(line, layout.delimiter) for line in top[layout.first_line - 1 :])
    codes = [code for row in rows for code in row[layout.columns["code"] :][:1] if code]
    return 2 * sum(any(map(str.isdigit, code)) for code in codes) < len(codes)


def _with_wrapped_headers(top: list[str], number: int, delimiter: str) -> tuple[str, int]:
    """A header cell may hold a line end, inside quotes."""
    if delimiter != SEPARATOR and top[number - 1].count('"') % 2:
        for last in range(number + 1, min(number + 20, len(top)) + 1):
            text = " ".join(top[number - 1 : last])
            if text.count('"') % 2 == 0:
                return text, last
    return top[number - 1], number


def _layout_of(headers: list[str], rule: FileRule, first_line: int, delimiter: str) -> Layout | None:
    keys = [header_key(header) for header in headers[: faults.MAX_COLUMNS]]
    if rule.table is None and {"actionid", "decision"} <= set(keys):  # our own workbook, under any name
        rule = rule.model_copy(update={"table": "decisions"})
    plain = _read_as(headers, keys, rule, first_line, delimiter, None)
    if preset := _preset_of(keys, rule, is_mapped=plain is not None and not _missing(plain, rule)):
        return _read_as(headers, keys, rule, first_line, delimiter, preset)
    return plain


def _read_as(
    headers: list[str],
    keys: list[str],
    rule: FileRule,
    first_line: int,
    delimiter: str,
    preset: Preset | None,
) -> Layout | None:
    table = preset.table if preset else rule.table
    if table is None or (rule.preset not in (None, "none") and not preset):
        return None
    columns = preset.find_columns(keys) if preset else _named_columns(keys, table, rule)
    for role, header in rule.columns.items():
        columns.pop(role, None)
        if header and header_key(header) in keys and role in column_roles(table):
            columns[role] = keys.index(header_key(header))
    return Layout(table, headers, columns, first_line, delimiter, preset=preset) if columns else None


def _preset_of(keys: list[str], rule: FileRule, is_mapped: bool) -> Preset | None:
    """`is_mapped` says that the file can be read without one."""
    # Any setting that describes a file makes it transactions by default, so that does not rule out a count.
    fitting = [
        preset
        for preset in PRESETS
        if rule.preset in (None, preset.name) and rule.table in (None, "transactions", preset.table)
    ]
    marked = next((preset for preset in fitting if preset.is_marked(keys, is_mapped)), None)
    # A preset that is asked for by name may have its headers in another language, given in `columns`.
    asked = [preset for preset in fitting if rule.preset and preset.table == (rule.table or "transactions")]
    return marked or (asked[-1] if asked else None)


def _named_columns(keys: list[str], table: str, rule: FileRule) -> dict[str, int]:
    """A column's own name wins. A synonym counts where it is the only one, and no other column's name."""
    roles = column_roles(table)
    mapped = {header_key(header) for header in rule.columns.values()}
    columns = {
        role: keys.index(key) for role in roles if (key := header_key(role)) in keys and key not in mapped
    }
    if table == "snapshots" and "on_hand" not in columns:
        columns = _counts_by_condition(keys, mapped) | columns
    if table in BOOKS:
        _add_preferred(columns, keys, table, mapped)
    for role in roles:
        places = _synonym_places(keys, role, {*columns.values()})
        if role not in columns and len(places) == 1 and keys[places[0]] not in mapped:
            columns[role] = places[0]
    _add_preferred(columns, keys, table, mapped)
    if table == "transactions":
        _drop_needless_alternatives(columns, rule)
    return columns


def _counts_by_condition(keys: list[str], mapped: set[str]) -> dict[str, int]:
    """Beside a column of good units and one of failed ones, a plain Qty is their total."""
    places = {
        role: [place for place, key in enumerate(keys) if re.fullmatch(pattern, key) and key not in mapped]
        for role, pattern in _COUNTS.items()
    }
    is_clear = all(len(found) == 1 for found in places.values())
    return {role: found[0] for role, found in places.items()} if is_clear else {}


def _add_preferred(columns: dict[str, int], keys: list[str], table: str, mapped: set[str]) -> None:
    """Give each column that is still lacking the first of the table's own names for it that the file has."""
    for role in column_roles(table):
        free = set(keys) - mapped - {keys[place] for place in columns.values()}
        key = next((key for key in preferred_keys(table, role) if key in free), None)
        # In the other inputs two synonyms for one column are never decided between.
        if key and role not in columns and (table in BOOKS or key not in SYNONYMS.get(role, ())):
            columns[role] = keys.index(key)


def _synonym_places(keys: list[str], role: str, taken: set[int]) -> list[int]:
    return [place for place, key in enumerate(keys) if key in SYNONYMS.get(role, ()) and place not in taken]


def _drop_needless_alternatives(columns: dict[str, int], rule: FileRule) -> None:
    given = columns.keys() | {role for role, header in rule.columns.items() if header}
    for role, pair in (("site", ("from_site", "to_site")), ("quantity", ("quantity_in", "quantity_out"))):
        if set(pair) <= rule.columns.keys():
            columns.pop(role, None)
        elif role in given or not set(pair) <= given:
            for alternative in pair:
                columns.pop(alternative, None)


def _fixed_layout(top: list[str], rule: FileRule) -> Layout:
    names, spans = list(rule.layout), list(rule.layout.values())
    layout = _layout_of(names, rule.model_copy(update={"preset": "none"}), 1, "")
    if layout is None:
        raise FileFault(f"has a layout in [[files]] that names no column of {rule.table}.")
    layout.spans = spans
    for number, line in enumerate(top[:20], start=1):
        cells = {header_key(line[first - 1 : last].strip(SPACES)) for first, last in spans}
        named = [name for name in names if cells & {header_key(name), *SYNONYMS.get(name, ())}]
        if len(named) >= max(2, len(names) / 2):
            layout.first_line, layout.top_lines = number + 1, top[:number]
            break
    return layout


def _air_force_layout(top: list[str], rule: FileRule) -> Layout | None:
    lines = [line for line in top if line.strip()]
    records = sum(bool(_AIR_FORCE_RECORD.fullmatch(line)) for line in lines)
    if rule.table != "transactions" or not records or records < len(lines) / 2:
        return None
    headers = list(_AIR_FORCE_SPANS)
    columns = {name: place for place, name in enumerate(headers) if name != "phrase"}
    return Layout(rule.table, headers, columns, 1, spans=list(_AIR_FORCE_SPANS.values()), is_air_force=True)


def _required(table: str) -> list[str]:
    return [
        "rho_1" if column.name == "rho" else column.name
        for column in INPUTS[table].columns
        if column.required
    ]


def _missing(layout: Layout, rule: FileRule) -> list[str]:
    given = set(layout.columns)
    if rule.default_site and layout.table != "sites":
        given.add("site")
    if layout.table == "snapshots":
        given |= {"date"} if rule.date else set()
        given |= {"on_hand"} if "serial" in given else set()
    if {"quantity_in", "quantity_out"} <= given:
        given |= {"quantity", "code"}
    if "to_site" in given and ("from_site" in given or layout.preset):
        given |= {"site", "code"}
    if rule.signed or (layout.preset and "" in layout.preset.codes):
        given.add("code")
    if layout.preset:
        needed = set(layout.preset.needs)
        return sorted({*_required(layout.table)} - given | needed - layout.columns.keys())
    return [name for name in _required(layout.table) if name not in given]


def _check_complete(layout: Layout, rule: FileRule) -> None:
    keys = [header_key(header) for header in layout.headers]
    found = f"Its columns are {', '.join(map(shown, layout.headers[:30]))}."
    for role, header in rule.columns.items():
        if header and role in column_roles(layout.table) and role not in layout.columns:
            raise FileFault(f"has no column {shown(header)}, which [[files]] gives for {role}. {found}")
    for role in column_roles(layout.table) if not layout.preset else ():
        is_twice = role in layout.columns and keys.count(keys[layout.columns[role]]) > 1
        if is_twice and is_added(layout.table, role):
            del layout.columns[role]
        elif is_twice:
            raise FileFault(
                f"has two columns named {shown(layout.headers[layout.columns[role]])}. Rename one."
            )
        rivals = [layout.headers[place] for place in _synonym_places(keys, role, {*layout.columns.values()})]
        matters = role not in ("description", "document", *_ALTERNATIVES) or layout.table == "transfers"
        if len(rivals) > 1 and matters and role not in layout.columns.keys() | rule.columns.keys():
            raise FileFault(
                f"has {' and '.join(map(shown, rivals))}, each of which could be the column {role}. "
                f'Say which in [[files]]: columns = {{ {role} = "{rivals[0]}" }}.'
            )
    if missing := _missing(layout, rule):
        is_some_other_table = 2 * len(missing) > len(_required(layout.table)) and not layout.preset
        if rule.table is None and layout.table == "snapshots" and layout.preset:
            raise UnusableList(_missing_message(layout, missing, found))
        raise (NoHeader if is_some_other_table else FileFault)(_missing_message(layout, missing, found))


def _missing_message(layout: Layout, missing: list[str], found: str) -> str:
    if layout.is_air_force:
        return "is in the Air Force's record, which has no site column. Set input.default_site."
    remedy = f'Name its header in [[files]]: columns = {{ {missing[0]} = "..." }}'
    if "site" in missing and layout.table != "sites":
        remedy += ", or set input.default_site"
    if "date" in missing and layout.table == "snapshots":
        remedy += ", or put the day of the count in the file's name, as 2024-12-31"
    if "code" in missing:
        remedy += ", or set signed = true there if issues are negative and receipts positive"
    plural = "s" * (len(missing) > 1)
    return f"lacks the required column{plural} {', '.join(missing)} of {layout.table}. {found} {remedy}."


def _no_header_message(top: list[str], rule: FileRule) -> str:
    if rule.table is None:
        return f"has a name that starts with no input's ({', '.join(INPUTS)}), and no known system's header."
    first = next((line.replace(SEPARATOR, ",") for line in top if line.strip()), "")
    return (
        f"has no header with the required columns {', '.join(_required(rule.table))} in its first "
        f"{faults.MAX_TITLE_LINES} lines; it starts with {shown(first)}. Add one, or describe the file in "
        "[[files]] with columns, delimiter or layout."
    )
