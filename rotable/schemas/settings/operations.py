"""When and where a night runs."""

from rotable.schemas.settings.section import Section


class Schedule(Section):
    cron: str = "0 2 * * *"
    """When `rotable serve` runs the night."""
    timezone: str = "UTC"
    """The time zone of that schedule."""


class Compute(Section):
    dask: str | None = None
    """`"local"` or a Dask scheduler's address. Needs the extra `rotable[dask]`."""


class Operations(Section):
    """The top-level tables of `rotable.toml` that concern running."""

    schedule: Schedule = Schedule()
    compute: Compute = Compute()
