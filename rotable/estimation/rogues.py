"""The serials that come off far sooner than their like."""

import numpy as np

from rotable.models.rogues import FEWEST_FAILURES, Items, Lives, is_named, judge
from rotable.warehouse.context import Context

_ENOUGH_LIVES = 5  # to know an end item's hours a day
# What people type for a unit that has no serial. Many units share it, so it would look like the worst rogue.
_NO_SERIAL = r"[\W_0x]*|n\W?/?a|n\W?s\W?n?|nil|none|null|tb[acd]|unk(n|nown)?|various|batch|no ?(serial|s/?n)"
_QUERIES = "estimation/rogues"


def name_rogues(context: Context) -> None:
    if not context.value("select exists (from book_removals where serial is not null)"):
        context.needs("rogue_units", "Finding rogue units needs `serial` in `removals`.")
        return
    first_date = max(context.lookback_start, context.value("from book_history"))
    context.build(
        "temp.lives",
        f"{_QUERIES}/lives",
        first_date=first_date,
        no_serial=_NO_SERIAL,
        enough_lives=_ENOUGH_LIVES,
    )
    context.build("temp.suspects", f"{_QUERIES}/suspects", fewest=FEWEST_FAILURES)
    if context.value("select exists (from suspects)"):
        context.build("temp.failing_items", f"{_QUERIES}/items", first_date=first_date)
        lives = Lives(**context.arrays(f"{_QUERIES}/numbered_lives"))
        listed = context.db.sql("select unseen_days, units, days_off from failing_items order by item_index")
        items = Items(**listed.fetchnumpy())
        as_bad, expected = judge(lives, items, (context.as_of - first_date).days + 1)
        verdicts = {"suspect": np.arange(len(as_bad)), "by_chance": as_bad, "expected": expected}
        with context.registered("verdicts", verdicts | {"is_named": is_named(as_bad)}):
            context.save_query("rogue_units", f"{_QUERIES}/rogue_units", units=items.units.sum())
    context.db.execute("drop table lives; drop table suspects; drop table if exists failing_items")
    if not context.value("select exists (from book_removals where installed_serial is not null)"):
        context.needs(
            "rogue_units.lives", "Without `installed_serial` in `removals`, fewer rogue units are found."
        )
