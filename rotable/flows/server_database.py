"""The database of the workspace's own Prefect server.

Making one takes Prefect over a hundred migrations, longer than a small night. So the first empty one is
kept in the user's cache folder, and later workspaces start from a copy.
"""

import asyncio
import os
import shutil
import sqlite3
from contextlib import closing, suppress
from pathlib import Path

import prefect
from prefect.server.database import provide_database_interface


def prepare_database(home: Path) -> None:
    """Leave `prefect.db` at the installed Prefect's format. A damaged one is not worth a night, and goes."""
    database, stamp = home / "prefect.db", home / "version"
    version = stamp.read_text() if stamp.exists() and not _is_lost(database) else ""
    if version == prefect.__version__:
        return
    if version:
        asyncio.run(_migrate())
    else:
        stamp.unlink(missing_ok=True)
        _create(database)
    stamp.write_text(prefect.__version__)


def drop_schedules(home: Path) -> None:
    """`serve` gives its schedule anew. Until then, the scheduler could still add runs of the old one."""
    with suppress(sqlite3.Error), closing(sqlite3.connect(home / "prefect.db")) as db, db:
        db.execute("delete from deployment_schedule")


def _is_lost(database: Path) -> bool:
    try:
        with closing(sqlite3.connect(database)) as db:
            db.execute("select count(*) from flow_run")
    except sqlite3.Error as error:  # others, such as a full disk, say nothing about the file
        return error.sqlite_errorcode in (sqlite3.SQLITE_CORRUPT, sqlite3.SQLITE_NOTADB, sqlite3.SQLITE_ERROR)
    return False


def _create(database: Path) -> None:
    for unfinished in database.parent.glob(f"{database.name}*"):
        unfinished.unlink()
    cache = Path(os.environ.get("XDG_CACHE_HOME") or os.path.expanduser("~/.cache"), "rotable")
    template = cache / f"prefect-{prefect.__version__}.db"
    if os.access(template, os.R_OK):
        shutil.copyfile(template, database)
        return
    asyncio.run(_migrate())
    with suppress(OSError, sqlite3.Error):
        cache.mkdir(parents=True, exist_ok=True)
        draft = template.with_suffix(f".{os.getpid()}")
        with closing(sqlite3.connect(database)) as source, closing(sqlite3.connect(draft)) as copy:
            source.backup(copy)
        draft.replace(template)


async def _migrate() -> None:
    database = provide_database_interface()
    await database.create_db()
    await (await database.engine()).dispose()
