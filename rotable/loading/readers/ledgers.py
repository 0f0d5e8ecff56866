"""Rows of a ledger to movements: codes, rules that ignore rows, signs, and from/to locations."""

import re
from collections import Counter
from dataclasses import dataclass

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from rotable.loading.readers import dates
from rotable.loading.readers.cells import Cells, Texts, holds, mask, matching
from rotable.loading.readers.faults import CellFault, FileFault
from rotable.loading.readers.grids import NUMBER_MARK, SEPARATOR
from rotable.loading.readers.status import RowStatus
from rotable.loading.readers.systems.export import Export
from rotable.loading.readers.systems.shared import close_repair_loop, opens_stock
from rotable.loading.readers.values import Parser, as_numbers, free_text, parse_key
from rotable.schemas.inputs import AIR_FORCE_CODES, CODES, OUTFLOWS, TRANSACTIONS, by_code_key, code_key
from rotable.schemas.settings.reading import IGNORE, TRANSFER

# Places outside the fleet, by the last part of their name.
_OUTSIDE = {
    "vendors?|suppliers?": "receipt",
    "customers?|consumption": "issue",
    "production": "receipt/issue",
    "scrap(ped)?": "scrap",
    "(inventory )?(adjustments?|loss)": "adjust",
    "(inter.?(warehouse|company) |in )?transit": TRANSFER,
}
_BOTH_WAYS = "receipt/shipment"
_QUANTITY = TRANSACTIONS.column("quantity")


@dataclass
class _Route:
    """Where a row's stock went. `direction` is -1 if the quantity left `site`."""

    site: pa.Array
    other_site: pa.Array
    meaning: pa.Array
    direction: np.ndarray | int = 1
    is_transfer: np.ndarray | None = None


class Ledger:
    """Turns one file's batches into movements, and keeps count of what a person should hear about."""

    def __init__(self, parser: Parser) -> None:
        self.parser, self.layout, self.rule = parser, parser.layout, parser.rule
        preset, columns = self.layout.preset, self.layout.columns
        self.is_signed = bool(preset or self.rule.signed) or not {"quantity_in", "to_site"}.isdisjoint(
            columns
        )
        meanings = {code: code for code in CODES} | AIR_FORCE_CODES
        if "to_site" in columns or ("code" not in columns and self.is_signed):
            meanings[""] = "receipt/issue"
        if self.is_signed:
            meanings[TRANSFER] = TRANSFER
        self.own_meanings = by_code_key(parser.settings.codes)
        self.meanings = (
            by_code_key(meanings) | by_code_key(preset.codes if preset else {}) | self.own_meanings
        )
        self.id_names = self._id_names()
        self.other_places = (
            [columns[role] for role in preset.detail_columns if role in columns]
            if preset
            else self.layout.other_places()
        )
        self.has_times: bool | None = None
        self.unknown_codes: Counter[str] = Counter()
        self.matched_rules: set[int] = set()
        self.issue_signs: Counter[bool] = Counter()

    def movements(self, export: Export) -> pa.Table:
        """One row for each of the batch's, whatever its status."""
        cells, texts, status = export.cells, export.texts, export.status
        nothing = pa.repeat("", len(cells))
        rows = {
            name: self.parser.parse(TRANSACTIONS.column(name), texts.get(name, nothing), status)
            for name in ("date", "item", "condition", "document")
        }
        changes_condition = self._split_conditions(texts, rows, status)
        meaning = self._meanings(texts.get("code", nothing), rows["condition"], status)
        route = self._route(texts, meaning, changes_condition, status)
        if "arrival_condition" in rows:
            arrives = np.broadcast_to(route.direction, len(cells)) > 0
            rows["condition"] = pc.if_else(arrives, rows["arrival_condition"], rows["condition"])
        rows["code"], rows["quantity"] = self._coded(route, self._quantity(texts, status), status)
        status.is_ignored |= self._ignored_by_rules(cells, rows["code"])
        self._count_codes_and_signs(texts.get("code", nothing), route, rows, status)
        if preset := self.layout.preset:
            if preset.recode:
                preset.recode(export, rows)
            close_repair_loop(export, rows)
        rows |= {"site": route.site, "other_site": route.other_site, "id": self._ids(export, rows["date"])}
        rows["details"] = self._details(cells, texts["date"], rows["id"])
        rows["is_transfer"] = pa.array(
            np.zeros(len(cells), bool) if route.is_transfer is None else route.is_transfer
        )
        if preset:
            rows["opens_stock"] = pa.array(opens_stock(export, rows))
        return pa.table(rows)

    def check_signs(self) -> None:
        """With its signs mistaken, a ledger would read as nothing but reversals."""
        negative, positive = self.issue_signs[True], self.issue_signs[False]
        if self.rule.signed == self.is_signed or negative < 3 or negative <= 4 * positive:
            return
        if self.is_signed:
            raise FileFault(
                f"has {negative:,} issues or shipments that put stock back and {positive:,} that take it "
                "out. Export the quantities with their signs or, if these are real returns, set "
                "signed = true in [[files]]."
            )
        raise FileFault(
            f"has {negative:,} issues or shipments with a negative quantity and {positive:,} with a positive "
            "one. In [[files]], set signed = true if the sign is the direction of the stock, "
            "or signed = false if these rows reverse earlier ones."
        )

    def _id_names(self) -> list[str]:
        names, preset = self.rule.id_columns or [], self.layout.preset
        if preset and (names == ["id"] or any(self.layout.place_of(name) is None for name in names)):
            names = list(preset.id_columns)
        return names if all(self.layout.place_of(name) is not None for name in names) else []

    def _meaning(self, code: str) -> str | None:
        meaning = self.parser.settings.codes.get(code)
        meaning = meaning or self.meanings.get(code_key(code)) or self.meanings.get(_without_point(code))
        if meaning is None and code:
            raise CellFault("is unknown; say what it means under [codes]")
        if meaning == TRANSFER and not self.is_signed:
            raise CellFault("is a transfer, whose direction only a signed or a from/to ledger gives")
        return _BOTH_WAYS if meaning == TRANSFER else meaning

    def _meanings(self, codes: pa.Array, conditions: pa.Array, status: RowStatus) -> pa.Array:
        meanings = status.convert("code", codes, self._meaning, pa.string())
        if not (self.layout.preset and (failed_codes := self.layout.preset.failed_codes)):
            return meanings

        def if_failed(code: str) -> str | None:
            code = _without_point(code)
            return None if code_key(code) in self.own_meanings else failed_codes.get(code)

        is_failed = mask(pc.equal(conditions, "unserviceable"))
        failed = status.convert("code", codes, if_failed, pa.string())
        return pc.if_else(is_failed, pc.coalesce(failed, meanings), meanings)

    def _split_conditions(self, texts: Texts, rows: Texts, status: RowStatus) -> np.ndarray:
        """Units may leave in one condition and arrive in another. Gives the rows where they do."""
        if "from_condition" not in texts:
            return np.zeros(len(status.has_fault), bool)
        column, after = TRANSACTIONS.column("condition"), rows["condition"]
        before = pc.coalesce(self.parser.parse(column, texts["from_condition"], status), after)
        for conditions in (before, after):
            is_unknown = mask(conditions.is_valid()) & ~mask(pc.is_in(conditions, pa.array(column.choices)))
            status.reject_values(
                is_unknown, "condition", conditions, "is unknown; give it under [conditions]"
            )
        rows["condition"], rows["arrival_condition"] = before, after
        return mask(pc.not_equal(before, after))

    def _route(
        self, texts: Texts, meaning: pa.Array, changes_condition: np.ndarray, status: RowStatus
    ) -> _Route:
        nothing = pa.repeat("", len(meaning))
        if "to_site" not in texts:
            site, other_site = (
                self.parser.parse(TRANSACTIONS.column(name), texts.get(name, nothing), status)
                for name in ("site", "other_site")
            )
            return _Route(site, other_site, meaning)
        place = pa.struct({"site": pa.string(), "meaning": pa.string()})
        source, outside_source = status.convert(
            "from", texts.get("from_site", nothing), self._place, place
        ).flatten()
        target, outside_target = status.convert("to", texts["to_site"], self._place, place).flatten()
        is_outside = mask(pc.and_(outside_source.is_valid(), outside_target.is_valid()))
        # A code that names one step says which end the row is about. Otherwise the places decide.
        is_step = mask(pc.is_in(meaning, pa.array(CODES)))
        is_within = mask(pc.equal(source, target))
        status.is_ignored |= ((is_within & ~changes_condition) | is_outside) & ~is_step
        status.is_ignored |= mask(pc.equal(meaning, IGNORE))
        is_between = mask(pc.and_(source.is_valid(), target.is_valid()))
        is_inflow = is_step & ~mask(pc.is_in(meaning, pa.array(OUTFLOWS)))
        leaves, is_transfer = mask(source.is_valid()) & ~(is_between & is_inflow), is_between & ~is_step
        implied = pc.if_else(is_transfer, "shipment", pc.coalesce(outside_source, outside_target, meaning))
        implied = pc.if_else(is_within, "adjust", implied)
        meaning = pc.if_else(is_step | mask(meaning.is_null()), meaning, implied)
        site, other_site = pc.if_else(leaves, source, target), pc.if_else(leaves, target, source)
        other_site = pc.if_else(matching(meaning, "^(shipment|receipt)$"), other_site, None)
        return _Route(site, other_site, meaning, np.where(leaves, -1, 1), is_transfer)

    def _place(self, text: str) -> dict[str, str | None]:
        """A location is one of our sites, or a place outside whose meaning says what a move there is."""
        if not (name := parse_key(text)):
            return {}
        if site := self.parser.site_of(name):
            return {"site": site}
        last_part = re.split("[/:]", name)[-1].strip().casefold()
        outside = {**_OUTSIDE, **(self.layout.preset.places if self.layout.preset else {})}
        known = (meaning for pattern, meaning in outside.items() if re.fullmatch(pattern, last_part))
        own = self.parser.settings.codes.get(name) or self.own_meanings.get(code_key(name))
        if meaning := own or next(known, None):
            return {"meaning": _BOTH_WAYS if meaning == TRANSFER else meaning}
        if re.match("(?i)(virtual|partner)s?( locations)?/", name):
            raise CellFault(
                "is no site; say under [codes] what a move there is, or under [locations] whose it is"
            )
        site_part = re.match(self.layout.preset.site_pattern, name) if self.layout.preset else None
        return {"site": (site_part[1].strip() if site_part else "") or name}

    def _quantity(self, texts: Texts, status: RowStatus) -> pa.Array:
        def number(role: str) -> pa.Array:
            return self.parser.parse(_QUANTITY.but(name=role), texts[role], status)

        if "quantity" in texts:
            quantity = number("quantity")
        else:
            came, went = number("quantity_in"), number("quantity_out")
            net = pc.subtract(came.fill_null(0), pc.abs(went).fill_null(0))
            quantity = pc.if_else(pc.coalesce(came, went).is_valid(), net, None)
        if "factor" in texts:
            quantity = pc.multiply(quantity, number("factor").fill_null(1))
        if "unit" in texts:
            quantity = pc.multiply(quantity, self.parser.unit_sizes(texts["unit"], status))
        return self.parser.whole("quantity", quantity, status)

    def _coded(self, route: _Route, quantity: pa.Array, status: RowStatus) -> tuple[pa.Array, pa.Array]:
        """Each row's code, and its quantity as the contract signs it."""
        code = route.meaning
        if self.is_signed:
            change = pc.multiply(quantity, route.direction)
            is_out = mask(pc.less(change, 0))
            code = pc.if_else(is_out, _one_way(code, ".*/"), _one_way(code, "/.*"))
            quantity = pc.if_else(pc.is_in(code, pa.array(OUTFLOWS)), pc.negate(change), change)
            # These move no stock, so a signed ledger gives them no direction.
            quantity = pc.if_else(matching(code, "^(backorder|cancel|induct)$"), pc.abs(change), quantity)
        # A code that is ignored only one way needs a readable quantity to tell which way it went.
        is_certain = mask(quantity.is_valid()) | mask(pc.equal(route.meaning, IGNORE))
        status.is_ignored |= mask(pc.equal(code, IGNORE)) & is_certain
        return code, quantity

    def _ignored_by_rules(self, cells: Cells, code: pa.Array) -> np.ndarray:
        ignored = np.zeros(len(cells), bool)
        for number, rule in enumerate(self.parser.settings.ignore):
            applies = np.ones(len(cells), bool)
            for name, values in rule.items():
                place, matches = self.layout.place_of(name), np.zeros(len(cells), bool)
                if place is not None:
                    matches = _is_among(cells.column(place), values)
                if name.casefold() == "code" or (
                    place is not None and place == self.layout.columns.get("code")
                ):
                    meant = [known for known in CODES if code_key(known) in map(code_key, values)]
                    matches = matches | mask(pc.is_in(code, pa.array(meant, pa.string())))
                applies &= matches
            ignored |= applies
            if applies.any():
                self.matched_rules.add(number)
        return ignored

    def _ids(self, export: Export, date: pa.Array) -> pa.Array:
        """Null unless every column of the id is filled."""
        cells, parts = export.cells, []
        for name in self.id_names:
            place = self.layout.place_of(name) or 0
            texts = export[name] if self.layout.preset and name in export else cells.column(place)
            parts.append(date.cast(pa.string()) if place == self.layout.columns["date"] else free_text(texts))
        if parts and self.layout.preset:  # each of a system's tables numbers its own rows
            parts.append(pa.scalar(self.layout.preset.title))
        if len(parts) > 1:
            return pc.binary_join_element_wise(*parts, SEPARATOR)
        return parts[0] if parts else pa.nulls(len(cells), pa.string())

    def _details(self, cells: Cells, timestamps: pa.Array, ids: pa.Array) -> pa.Array:
        """What else tells two rows without an id apart: the other columns, and the time of day."""
        parts = [cells.column(place) for place in self.other_places] if ids.null_count else []
        if ids.null_count and holds(timestamps, ":"):
            minutes = RowStatus(len(cells)).convert(
                "time", dates.clocks(timestamps), dates.minute_of_day, pa.int32()
            )
            self.has_times = self.has_times or bool(pc.max(minutes).as_py())
            parts.append(pc.if_else(pc.equal(minutes, 0), "", minutes.cast(pa.string())))
        if not parts:
            return pa.repeat("", len(cells))
        joined = pc.utf8_rtrim(pc.binary_join_element_wise(*parts, SEPARATOR), SEPARATOR)
        return pc.ascii_lower(pc.replace_substring(joined, NUMBER_MARK, ""))

    def _count_codes_and_signs(self, codes: pa.Array, route: _Route, rows: Texts, status: RowStatus) -> None:
        is_unknown = mask(route.meaning.is_null()) & status.is_rejected
        for entry in pc.value_counts(codes.filter(is_unknown)).to_pylist()[:1000]:
            if entry["values"]:
                self.unknown_codes[entry["values"]] += entry["counts"]
        is_outflow = mask(pc.is_in(rows["code"], pa.array(["issue", "shipment"])))
        issued = as_numbers(rows["quantity"])[is_outflow & status.is_sound]
        self.issue_signs.update({True: int((issued < 0).sum()), False: int((issued > 0).sum())})


def with_arrivals(movements: pa.Table) -> pa.Table:
    """A transfer is a shipment at one site and a receipt at the other. Only the first counts as a row."""
    tables = [movements.append_column("is_arrival", pa.repeat(False, len(movements)))]
    if len(transfers := movements.filter(movements["is_transfer"])):
        tables.append(_arrivals(transfers))
    if "opens_stock" in movements.column_names and len(first := movements.filter(movements["opens_stock"])):
        # An entry of nothing gives the units in transit a stock to be due at.
        entry = {name: first[name] for name in first.column_names} | {"site": first["other_site"]}
        entry |= {"code": pa.repeat("adjust", len(first)), "quantity": pa.repeat(0, len(first))}
        entry["other_site"] = pa.nulls(len(first), pa.string())
        tables.append(pa.table(entry | {"is_arrival": pa.repeat(True, len(first))}))
    return pa.concat_tables(tables)


def _arrivals(arrivals: pa.Table) -> pa.Table:
    columns = {name: arrivals[name] for name in arrivals.column_names}
    # Within one site, only the condition changes.
    is_within = pc.equal(arrivals["code"], "adjust")
    columns["site"] = pc.coalesce(arrivals["other_site"], arrivals["site"])
    columns["other_site"] = pc.if_else(is_within, None, arrivals["site"])
    columns["code"] = pc.if_else(is_within, "adjust", "receipt")
    columns["quantity"] = pc.if_else(is_within, pc.negate(arrivals["quantity"]), arrivals["quantity"])
    columns["condition"] = columns.get("arrival_condition", arrivals["condition"])
    return pa.table(columns | {"is_arrival": pa.repeat(True, len(arrivals))})


def _one_way(meanings: pa.Array, other_way: str) -> pa.Array:
    distinct = meanings.dictionary_encode()
    return pc.replace_substring_regex(distinct.dictionary, other_way, "").take(distinct.indices)


def _without_point(text: str) -> str:
    """A number that has been through a column of floats: 261.0 is 261."""
    return re.sub(r"^(\d+)\.0$", r"\1", text.lstrip(NUMBER_MARK))


def _is_among(texts: pa.Array, values: list[str]) -> np.ndarray:
    wanted = {_without_point(value).casefold() for value in values}
    distinct = texts.dictionary_encode()
    found = [_without_point(text).casefold() in wanted for text in distinct.dictionary.to_pylist()]
    return np.array(found, bool)[distinct.indices.to_numpy()]
