from tests.support import check_outputs, scratch

UP_TO_STOCK = ("catalog", "reconstruct", "estimate", "stock")


def check_tables(context):
    check_outputs(context, "stock")


def planned(stock=None, fleet=None, **inputs):
    """The stock stage's context after it ran on these inputs, with its tables fit to publish."""
    context = scratch(UP_TO_STOCK, {"stock": stock or {}, "fleet": fleet or {}}, **inputs)
    check_tables(context)
    return context
