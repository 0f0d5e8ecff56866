from rotable.schemas.outputs import OUTPUTS
from rotable.warehouse.output_checks import check_output
from tests.support import scratch

UP_TO_STOCK = ("catalog", "reconstruct", "estimate", "stock")


def check_tables(context):
    for table in OUTPUTS.values():
        if table.stage == "stock":
            check_output(context.db, table)


def planned(stock=None, fleet=None, **inputs):
    """The stock stage's context after it ran on these inputs, with its tables fit to publish."""
    context = scratch(UP_TO_STOCK, {"stock": stock or {}, "fleet": fleet or {}}, **inputs)
    check_tables(context)
    return context
