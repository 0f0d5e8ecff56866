"""Files that version 0.1.0 left unread in a workspace. An upgrade must not make them stop its nights."""

import re
from contextlib import suppress

from rotable.errors import RotableError
from rotable.loading.readers.inbox import feed_of, matching_rules
from rotable.schemas.added import FIRST_RELEASE
from rotable.warehouse.context import Context
from rotable.warehouse.files import stored_files
from rotable.warehouse.published import open_published
from rotable.warehouse.workspace import Workspace

# That version's words for a file that it did not know, as opposed to an empty or a withdrawn one.
_FINDING = re.compile(r"(.+) was not read: it (?!is empty|was withdrawn)")


def remember(context: Context, workspace: Workspace) -> None:
    """Only that version's published findings name them, and tonight's will take their place."""
    if context.value("select count(*) from store.passed_over"):
        return
    messages = []
    with suppress(RotableError), open_published(workspace) as db:
        if db.execute("select arg_max(version, finished_at) from runs").fetchall() == [(FIRST_RELEASE,)]:
            messages = db.execute("select message from findings where kind = 'unused_file'").fetchall()
    read = {feed_of(file.name) for file in stored_files(context.db) if file.is_accepted}
    names = {match[1] for (message,) in messages if (match := _FINDING.match(message))}
    if patterns := {name if feed_of(name) in read else feed_of(name) for name in names}:
        context.db.execute("insert into store.passed_over select unnest(?)", [sorted(patterns)])


class PassedOver:
    """The names of such files and their successors, until `table` in [[files]] says what they are."""

    def __init__(self, context: Context) -> None:
        self._settings = context.settings
        self._names = {name for (name,) in context.db.execute("from store.passed_over").fetchall()}

    def __contains__(self, name: str) -> bool:
        path, _, part = name.partition("#")
        return not self._names.isdisjoint([name, path, feed_of(name), feed_of(path)]) and not any(
            rule.table for rule in matching_rules(path, part, self._settings)
        )
