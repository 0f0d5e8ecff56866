"""Write the morning report from what has just been published."""

from rotable.report import write_reports
from rotable.warehouse.context import Context


def run(context: Context) -> None:
    assert context.workspace, "a scratch run has no report"
    write_reports(context.workspace, context.settings.compute)
