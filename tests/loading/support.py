"""Reading one file without a database, and a workspace that is loaded night after night."""

import os
import tempfile
from dataclasses import dataclass, field
from pathlib import Path

import pyarrow as pa

from rotable.loading.readers.cells import decode
from rotable.loading.readers.inbox import rule_for
from rotable.loading.readers.layout import find_layout
from rotable.loading.readers.rows import Lines, RowReader
from rotable.loading.readers.sources import read_parts
from rotable.schemas.inputs import CLEAN_INPUTS
from rotable.schemas.settings import build_settings
from rotable.tasks.stages import LOADING
from rotable.warehouse.workspace import Workspace
from tests.support import night, rows

HEADER = "date,item,site,code,quantity\n"


@dataclass
class Read:
    rows: list = field(default_factory=list)
    rejects: dict = field(default_factory=dict)
    read: int = 0
    ignored: int = 0

    def columns(self, *names):
        return [tuple(row[name] for name in names) for row in self.rows]

    def column(self, name):
        return [row[name] for row in self.rows]


def read(content, name="transactions.csv", **settings):
    """A file's sound rows, and its reasons for rejects by line."""
    settings, result = build_settings(settings), Read()
    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder, name)
        path.write_bytes(content.encode() if isinstance(content, str) else content)
        for part in read_parts(path):
            texts = pa.concat_arrays([pa.array([], pa.binary()), *part.batches])
            rule = rule_for(name, part.name, settings)
            layout = find_layout(decode(texts[:200], rule.encoding).to_pylist(), rule, part.is_grid)
            lines = Lines(len(texts), lambda a, b, texts=texts: texts[a - 1 : b], part.ends_in_newline)
            for batch in RowReader(lines, layout, rule, settings).batches():
                result.rows += [row for row in batch.rows.to_pylist() if row.get("code", True)]
                result.rejects |= {row["line"]: row["reason"] for row in batch.rejects.to_pylist()}
                result.read += batch.rows_read
                result.ignored += batch.rows_ignored
    return result


class Desk:
    """An analyst's workspace."""

    def __init__(self, folder, settings=""):
        self.workspace = Workspace(Path(folder))
        self.workspace.inbox.mkdir(parents=True, exist_ok=True)
        self.configure(settings)

    def configure(self, settings):
        self.workspace.settings_file.write_text(settings)

    def put(self, name, content, modified=1.7e9):
        path = self.workspace.inbox / name
        path.parent.mkdir(parents=True, exist_ok=True)
        path.write_bytes(content.encode() if isinstance(content, str) else content)
        os.utime(path, (modified, modified))
        return path

    def remove(self, name):
        (self.workspace.inbox / name).unlink()

    def night(self, stages=LOADING, queries=(), **choices):
        with night(self.workspace, stages, ["compute.threads=1"], **choices) as context:
            return Night(context, queries)


class Night:
    """What a night left."""

    def __init__(self, context, queries):
        self.inputs = {
            table.name.removeprefix("input_"): rows(context, f"from {table.name} order by all")
            for table in CLEAN_INPUTS
        }
        self.rejects = rows(
            context, "select file, line, reason, raw from rejects order by file, version, line"
        )
        self.findings = rows(context, "select kind, message from findings order by all")
        counts = "rows_read, rows_used, rows_ignored, rows_repeated, rows_rejected, rows_held"
        self.files = {row[:2]: row[2:] for row in rows(context, f"select file, version, {counts} from files")}
        self.answers = [rows(context, query) for query in queries]

    @property
    def quantities(self):
        return [row[4] for row in self.inputs["transactions"]]

    def found(self, kind):
        return [message for found, message in self.findings if found == kind]


def log(*quantities, code="issue", first_day=1):
    """A ledger with one row a day."""
    days = enumerate(quantities, start=first_day)
    return HEADER + "".join(f"2024-01-{day:02},A,N,{code},{quantity}\n" for day, quantity in days)


def source(url, query, table="transactions"):
    """The settings of a database called mro."""
    return f'[[databases]]\nname = "mro"\nurl = "{url}"\ntable = "{table}"\nquery = """{query} """\n'
