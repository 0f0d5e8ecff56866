"""A throwaway PostgreSQL server on loopback."""

import os
import shutil
import socket
import subprocess
import tempfile
from contextlib import contextmanager
from pathlib import Path

# With the characters that mean something in a URL.
PASSWORD = "p@ss/w:rd%41?#"


def programs():
    """The folder of PostgreSQL's programs, which Debian keeps off the PATH."""
    found = shutil.which("initdb") or max(Path("/usr/lib/postgresql").glob("*/bin/initdb"), default=None)
    return found and Path(found).resolve().parent


def free_port():
    with socket.create_server(("127.0.0.1", 0)) as probe:
        return probe.getsockname()[1]


@contextmanager
def server():
    """Yields the port, and a connection of the user `analyst`."""
    import psycopg

    user, port = "nobody" if os.geteuid() == 0 else None, free_port()  # it refuses to run as root
    with tempfile.TemporaryDirectory(prefix="rotable-postgresql-") as folder:

        def run(program, *arguments):
            command = [programs() / program, "-D", "data", *arguments]
            subprocess.run(command, cwd=folder, user=user, check=True, stdout=subprocess.DEVNULL)

        Path(folder, "password").write_text(PASSWORD)
        if user:
            shutil.chown(folder, user)
        run(
            "initdb",
            "-U",
            "analyst",
            "-A",
            "password",
            "--pwfile=password",
            "--no-sync",
            "--no-locale",
            "-EUTF8",
        )
        run("pg_ctl", "start", "-l", "log", "-o", f"-h 127.0.0.1 -p {port} -k '' -F")
        try:
            login = {"user": "analyst", "password": PASSWORD, "dbname": "postgres"}
            with psycopg.connect(host="127.0.0.1", port=port, autocommit=True, **login) as db:
                yield port, db
        finally:
            run("pg_ctl", "stop", "-m", "immediate")


def url(port):
    return f"postgresql://analyst:${{MRO_PASSWORD}}@127.0.0.1:{port}/postgres"
