from tests.support import check_outputs, reference, scratch

UP_TO_STOCK = ("catalog", "reconstruct", "estimate", "stock")


def check_tables(context):
    check_outputs(context, "stock")


def planned(stock=None, fleet=None, **inputs):
    """The stock stage's context after it ran on these inputs, with its tables fit to publish."""
    context = scratch(UP_TO_STOCK, {"stock": stock or {}, "fleet": fleet or {}}, **inputs)
    check_tables(context)
    return context


def worked(example):
    """The inputs, quantity and value of each row of an example in the reference."""
    return [
        (dict(each.split("=") for each in row["inputs"].split(";")), row["quantity"], float(row["value"]))
        for row in reference("design_choices")
        if row["example"] == example
    ]
