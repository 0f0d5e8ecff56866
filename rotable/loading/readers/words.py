"""The words that stand for a choice, the usual ones and the user's own."""

import re
from collections.abc import Callable, Mapping

from rotable.loading.readers.faults import CellFault
from rotable.loading.readers.grids import NUMBER_MARK
from rotable.schemas.inputs import by_code_key, code_key

NO_TEXT = ("", "NULL", "null", "\\N", "N/A", "n/a", "#N/A", "-")
NO_VALUE = {*map(str.casefold, NO_TEXT), "na", "nan", "none", "nat", "–", "—", "--"}
# What people write where a step is still to come.
NOT_YET = (
    "open, pending, tbd, tba, tbc, outstanding, in progress, in work, wip, in repair, at vendor, in transit"
)

_ALSO = {
    "serviceable": "svc, serv, sv, s, a, good, rfi",
    "unserviceable": "unsvc, unserv, u/s, us, u, f, failed, nrfi",
    "repaired": "repair, rep, overhauled, overhaul, oh, ovh, modified, exchanged, serviceable, ok",
    "no_fault": "no fault found, nff, no defect found, ndf, no trouble found, ntf, cnd, rtok",
    "scrapped": "scrap, ber, beyond economic repair, beyond economical repair, beyond repair, condemned",
    "done": "yes, y, x, ok, ✓, ✔, complete, completed, accept, accepted, approve, approved",
    "rejected": "reject, no, n, refuse, refused, decline, declined",
    "later": "defer, deferred, postpone, postponed, snooze, wait",
    "loan": "borrow, borrowed, rental, loan in",
    "exchange": "exch, exchanged, exchange in",
    "pool": "pooling, pooled",
    # The numbers are the airlines' essentiality codes.
    "no-go": "1",
    "go-if": "2",
    "go": "3",
    "yes": "true, t, y, 1, -1, x, wahr, ja, vrai, oui, verdadero, sí, si, scheduled, sched, sch, s, planned",
    "no": "false, f, n, 0, falsch, nein, faux, non, falso, unscheduled, unsched, uns, u, unplanned",
}


def own_words(meanings: Mapping[str, str]) -> Callable[[str], str | None]:
    """A look-up of what a word means, in any letter case and spacing."""
    keyed = by_code_key(meanings)

    def meaning(text: str) -> str | None:
        word = re.sub(r"^(-?\d+)\.0$", r"\1", text.lstrip(NUMBER_MARK))
        return meanings.get(word, keyed.get(code_key(word)))

    return meaning


def among(words: str) -> Callable[[str], bool]:
    meaning = own_words(dict.fromkeys(words.split(", "), "yes"))
    return lambda text: bool(meaning(text))


def choice_of(choices: tuple[str, ...]) -> Callable[[str], str | None]:
    """An unknown word is handed on, for the schema to refuse."""
    usual = own_words({word: name for name in choices for word in (name, *_ALSO.get(name, name).split(", "))})
    return lambda text: None if text.casefold() in NO_VALUE else usual(text) or text.casefold()


_yes_or_no = choice_of(("yes", "no"))


def parse_boolean(text: str) -> bool | None:
    word = _yes_or_no(text)
    if word not in ("yes", "no", None):
        raise CellFault("is neither yes nor no; say which with `values` in [[files]]")
    return word == "yes" if word else None
