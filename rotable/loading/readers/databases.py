"""A query's result as lines of text, so that it is stored and read as a sheet is."""

import gc
import os
import re
import sqlite3
from collections.abc import Generator, Sequence
from contextlib import closing
from pathlib import Path
from typing import Any
from urllib.parse import quote

import pyarrow as pa
import sqlalchemy as sa

from rotable.loading.readers import grids
from rotable.loading.readers.faults import FileFault
from rotable.schemas.settings.reading import VARIABLE, Database

_BATCH_ROWS = 10_000
_CONNECT_SECONDS = 30
# SQL Server has no such statement. There, as everywhere, the transaction is rolled back.
_READ_ONLY = dict.fromkeys(("postgresql", "mysql", "mariadb", "oracle"), "set transaction read only") | {
    "sqlite": "pragma query_only = true"
}
_EXTRAS = {"psycopg": "postgresql", "pyodbc": "sqlserver", "oracledb": "oracle", "pymysql": "mysql"}
_PASSWORD_OPTION = re.compile(r"(?i)(?:password|passwd|pwd|token|secret)\w*=(\{.*\}|[^;]*)")


def result_lines(database: Database, root: Path) -> Generator[pa.Array]:
    """The column names as line 1, then the rows. A relative SQLite path starts at `root`."""
    url, stage = _parse_url(database.url.get_secret_value()), "cannot be reached"
    try:
        with _engine(url, root).connect() as connection:
            stage = "refused the query"
            if read_only := _READ_ONLY.get(url.get_backend_name()):
                connection.exec_driver_sql(read_only)
            query = database.query.get_secret_value().strip().removesuffix(";")
            options = {"stream_results": True, "no_parameters": True}
            with closing(connection.exec_driver_sql(query, execution_options=options)) as result:
                yield grids.record_lines([list(result.keys())])
                stage = "broke off before the end of its rows"
                while (lines := _next_lines(result)) is not None:
                    yield lines
        return
    except (FileFault, MemoryError):
        raise
    except ImportError as error:
        extra = _EXTRAS.get(error.name or "")
        remedy = f"Install it: pip install 'rotable[{extra}]'" if extra else "Install it."
        cause = f"needs a driver ({error}). {remedy}"
    except Exception as error:  # each driver has errors of its own
        text = _masked(str(getattr(error, "orig", None) or error), url, database)
        cause = f"{stage}: {text.strip().partition(chr(10))[0]}"
    # Raised out here, it carries no driver's error, whose text or frames may hold the password.
    raise FileFault(cause)


def _next_lines(result: sa.CursorResult) -> pa.Array | None:
    """The rows hold no cycles, and the garbage collector's passes over them would triple the time."""
    was_enabled = gc.isenabled()
    gc.disable()
    try:
        return _lines_of(result.fetchmany(_BATCH_ROWS))
    finally:
        if was_enabled:
            gc.enable()


def _lines_of(records: Sequence[Sequence[Any]]) -> pa.Array | None:
    return grids.record_lines(records) if records else None


def _parse_url(template: str) -> sa.URL:
    def value(variable: re.Match[str]) -> str:
        if variable[1] not in os.environ:
            raise FileFault(f"needs the environment variable {variable[1]}, which is not set.")
        before, after = template[: variable.start()], template[variable.end() :]
        is_escaped = "://" in before and ("@" in after or "?" in before)
        return quote(os.environ[variable[1]], safe=":") if is_escaped else os.environ[variable[1]]

    text = VARIABLE.sub(value, template.strip())
    # The rest of such a password would be taken for the host, and be sent to a name server.
    if re.match(r"[\w+]+://[^:/]*:[^@]*@.*@", text):
        raise FileFault("has a url with a second @ after the user. Write it as %40, or use ${NAME}.")
    try:
        return sa.make_url(re.sub("^postgres:", "postgresql:", text))
    except (sa.exc.ArgumentError, ValueError):
        pass
    raise FileFault("has a url that is not of the form dialect://user:${PASSWORD}@host:port/database.")


def _engine(url: sa.URL, root: Path) -> sa.Engine:
    if url.get_backend_name() == "sqlite":
        path = (root / Path((url.database or "").removeprefix("file:")).expanduser()).resolve()
        if not path.is_file():
            raise FileFault(f"cannot be reached: there is no file {path}.")
        return sa.create_engine(
            "sqlite://",
            creator=lambda: sqlite3.connect(f"{path.as_uri()}?mode=ro", _CONNECT_SECONDS, uri=True),
            poolclass=sa.NullPool,
        )
    if url.get_driver_name().startswith("psycopg") and "connect_timeout" not in url.query:
        url = url.update_query_dict({"connect_timeout": str(_CONNECT_SECONDS)})
    return sa.create_engine(url, poolclass=sa.NullPool)


def _masked(text: str, url: sa.URL, database: Database) -> str:
    """Drivers may quote what they were given."""
    options = ";".join(f"{key}={value}" for key, values in url.normalized_query.items() for value in values)
    secrets = {url.password or "", *_PASSWORD_OPTION.findall(options)}
    secrets |= {os.environ[name] for name in VARIABLE.findall(database.url.get_secret_value())}
    spellings = {spelling for secret in secrets if secret for spelling in (secret, quote(secret, safe=""))}
    for spelling in sorted(spellings, key=len, reverse=True):
        text = text.replace(spelling, "***")
    return text
