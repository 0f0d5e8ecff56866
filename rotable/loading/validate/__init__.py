"""From the stored lines to the clean `input_*` tables, accounting for every row."""

from rotable.errors import RotableError
from rotable.loading.validate import accounting, combining, findings
from rotable.loading.validate.selection import Selection, select_files
from rotable.warehouse.context import Context


def run(context: Context) -> None:
    selection = select_files(context)
    if selection.failed:
        raise RotableError("\n\n".join(findings.failure(*entry) for entry in selection.failed))
    build_inputs(context, selection)
    accepted = [file.file_id for file, _ in selection.used if not file.is_accepted]
    if accepted:
        context.db.execute("update store.files set is_accepted = true where file_id in ?", [accepted])


def build_inputs(context: Context, selection: Selection) -> None:
    """Combine the files that can be read, and say what a person should know about them."""
    accounting.list_files(context, selection)
    combining.combine(context)
    accounting.account(context)
    findings.record(context, selection)
    accounting.require_rows(context, selection)
