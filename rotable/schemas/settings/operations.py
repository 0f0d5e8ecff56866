"""When and where a night runs, and who hears of a failure."""

import os
import re
from contextlib import suppress
from urllib.parse import urlsplit
from zoneinfo import ZoneInfo

from pydantic import Field, field_validator

from rotable.errors import UsageError
from rotable.schemas.settings.reading import VARIABLE
from rotable.schemas.settings.section import Section

_BYTES = {"MB": 10**6, "GB": 10**9, "TB": 10**12, "MIB": 2**20, "GIB": 2**30, "TIB": 2**40}
_MIN_MEMORY = 100 * 10**6
# Sections whose values are never published, logged or quoted in an error.
SECRET_SECTIONS = ("alerts", "serve")


def size_in_bytes(size: str) -> int:
    match = re.fullmatch(r"([0-9]{1,6}(?:\.[0-9]+)?) *([MGT]I?B)", size.strip().upper())
    if not match:
        raise ValueError('give a size with its unit, such as "500MB" or "2GB"')
    return int(float(match[1]) * _BYTES[match[2]])


class Schedule(Section):
    cron: str = "0 2 * * *"
    """When `rotable serve` runs the night: minute, hour, day of the month, month, day of the week."""
    timezone: str = "UTC"
    """The time zone of that schedule, such as `"Europe/Berlin"`."""

    @field_validator("timezone")
    @classmethod
    def _is_known_zone(cls, name: str) -> str:
        try:
            ZoneInfo(name)
        except (KeyError, ValueError, OSError):
            raise ValueError('give a time zone by its IANA name, such as "Europe/Berlin"') from None
        return name


class Compute(Section):
    dask: str | None = None
    """`"local"` or a Dask scheduler's address. Needs the extra `rotable[dask]`."""
    memory_limit: str = "2GB"
    """What the database may hold in memory; beyond it, it spills to disk. The models need more on top."""
    threads: int | None = Field(default=None, ge=1, le=1024)
    """The cores to use; all by default."""

    @field_validator("dask")
    @classmethod
    def _is_local_or_address(cls, where: str | None) -> str | None:
        if where not in (None, "local") and not re.fullmatch(r"(\w+://)?[^/\s]+:[0-9]{1,5}", where or ""):
            raise ValueError('give "local" or a scheduler\'s address, such as "tcp://127.0.0.1:8786"')
        return where

    @field_validator("memory_limit")
    @classmethod
    def _is_enough_memory(cls, size: str) -> str:
        if size_in_bytes(size) < _MIN_MEMORY:
            raise ValueError("the database needs at least 100MB")
        return size


class Alerts(Section):
    webhook: str | None = Field(default=None, repr=False)
    """An address that receives a JSON POST when a night fails. It is never published or logged."""

    @field_validator("webhook")
    @classmethod
    def _is_web_address(cls, address: str | None) -> str | None:
        if address is None:
            return None
        with suppress(ValueError):  # its message would quote the address
            parts = urlsplit(address)
            if parts.scheme in ("http", "https") and parts.hostname and parts.port != 0:
                return address
        raise ValueError("give a well-formed address that starts with https:// or http://")


class Serve(Section):
    password: str | None = Field(default=None, min_length=1, repr=False)
    """What the UI and the API of `rotable serve` ask for. `${NAME}` comes from the environment."""

    def expanded_password(self) -> str | None:
        """Only when it is needed, so that other commands work without the variable."""
        if self.password is None:
            return None
        if missing := [name for name in VARIABLE.findall(self.password) if not os.environ.get(name)]:
            raise UsageError(f"serve.password needs the environment variable {missing[0]}, which is not set.")
        password = VARIABLE.sub(lambda variable: os.environ[variable[1]], self.password)
        if not (password.isascii() and password.isprintable()):
            raise UsageError("serve.password: Prefect's server takes only ASCII letters, digits and signs.")
        return password


class Publish(Section):
    history_days: int | None = Field(default=None, ge=1, le=36500)
    """Delete the history of runs that finished more than so many days ago. By default all is kept."""


class Operations(Section):
    """The top-level tables of `rotable.toml` that concern running."""

    schedule: Schedule = Schedule()
    compute: Compute = Compute()
    alerts: Alerts = Alerts()
    serve: Serve = Serve()
    publish: Publish = Publish()

    def public_json(self) -> str:
        """All settings but the secret ones, in a form that `build_settings` takes back."""
        return self.model_dump_json(by_alias=True, exclude={*SECRET_SECTIONS})
