"""When a step's earlier results are those that it would give again.

A step that reads only tables follows from its settings and from the steps before it. One that also reads
something in `FILES` always runs, and leaves a digest of what it wrote for those that follow. Other code
empties the whole work database.
"""

import hashlib
import json

from rotable.schemas.outputs import OUTPUTS
from rotable.tasks.graph import Step, downstream, upstream
from rotable.tasks.steps import FILES, REMARKS, STEPS
from rotable.warehouse.connection import quote
from rotable.warehouse.context import Context

REUSABLE = frozenset(name for name, step in STEPS.items() if not step.reads & FILES)


def digest_of_results(context: Context, step: Step) -> str | None:
    """Of a step that has just run, if its results do not follow from the steps before it."""
    if not context.workspace or step.name in REUSABLE or REUSABLE.isdisjoint(downstream(STEPS, [step.name])):
        return None
    tables = sorted(step.told_by or step.writes - FILES)
    # DuckDB's own hash is the same for many serial numbers.
    sums = (f"(select sum(md5_number_lower(t::varchar)) from {name} as t)" for name in tables)
    return context.value(f"select [{', '.join(sums)}]::varchar")


def basis(context: Context, step: Step, choices: str) -> str | None:
    """A digest of all that the step's results would follow from. None if they cannot be reused."""
    if not context.workspace or step.name not in REUSABLE:
        return None
    earlier = upstream(STEPS, step.name)
    finished = context.db.execute("select step, choices, digest from finished_steps order by all")
    rows = [row for row in finished.fetchall() if row[0] in earlier]
    if len(rows) != len(earlier):
        return None
    # `compute` changes no result, but whoever changes it wants to see it at work.
    facts = [choices, rows, context.settings.compute.model_dump_json()]
    return hashlib.sha256(json.dumps(facts).encode()).hexdigest()


def requeue_shared_rows(step: Step) -> list[str]:
    """Statements that put a step's rows after the others, where running it would: notes keep their order."""
    statements = []
    for name in sorted((step.writes | REMARKS) & OUTPUTS.keys()):
        if OUTPUTS[name].shared:
            rows = f"from {name} where stage = {quote(step.name)}"
            statements += [
                f"create or replace temp table requeued as {rows} order by rowid",
                f"delete {rows}",
                f"insert into {name} from requeued",
            ]
    return statements
