"""What a person wants to know after a night, as plain data for the terminal and for Prefect's UI."""

from typing import Any

from rotable.warehouse.context import Context

# A block has a `text`, and may have a table of `columns` and `rows`.
Block = dict[str, Any]


def summarize(context: Context) -> list[Block]:
    days = context.value("select count(distinct date) from fleet_days where date >= ?", context.fit_start)
    cannibalize = context.cannibalizes
    title = f"Fleet availability over the last {days} days{', with cannibalisation' * cannibalize}"
    blocks = [
        {"text": f"Published as of {context.as_of}."},
        {"text": "\n".join(_warnings(context))},
        _table(context, "report/summary/fleet", title, cannibalize=cannibalize),
        _table(context, "report/summary/worst_items", "Worst items"),
        _table(context, "report/summary/plan", _plan_title(context)),
        {"text": "\n".join(_notes(context, about_needs=False))},
        {"text": "\n".join(_notes(context, about_needs=True))},
        {"text": _counts(context)},
    ]
    return [block for block in blocks if block["text"] and block.get("rows") != []]


def _warnings(context: Context) -> list[str]:
    trial = context.value("select trial from runs")
    jumps = context.db.execute("select message from notes where topic = 'jump' order by rowid").fetchall()
    return [f"This was a trial run, with {trial}. The report says so."] * bool(trial) + [
        f"CHECK THIS: {message}" for (message,) in jumps
    ]


def _table(context: Context, query: str, title: str, **parameters: object) -> Block:
    result = context.query(query, **parameters)
    columns = [column[0] for column in result.description]
    rows = result.fetchall()
    filled = [index for index in range(len(columns)) if any(row[index] is not None for row in rows)]
    return {
        "text": title,
        "columns": [columns[index] for index in filled],
        "rows": [[row[index] for index in filled] for row in rows],
    }


def _plan_title(context: Context) -> str:
    [(method, units, cost)] = context.db.execute(
        "select min(method), coalesce(sum(quantity), 0), coalesce(sum(cost), 0) "
        "from repair_plan where recommended"
    ).fetchall()
    return f"Repair plan ({method}): {_count(units, 'repair')} for {cost:,.0f}, starting with"


def _notes(context: Context, about_needs: bool) -> list[str]:
    notes = context.query("report/summary/notes", about_needs=about_needs)
    return [message for (message,) in notes.fetchall()]


def _counts(context: Context) -> str:
    rejects = context.value("select count(*) from rejects")
    findings = context.value("select count(*) from findings")
    tables = " and ".join(name for name, count in (("rejects", rejects), ("findings", findings)) if count)
    where = f" See {tables}, with `rotable query`." if tables else ""
    return f"{_count(rejects, 'row')} rejected, {_count(findings, 'finding')}.{where}"


def _count(number: int, noun: str) -> str:
    return f"{number:,} {noun}{'' if number == 1 else 's'}"
