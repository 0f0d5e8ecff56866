"""The record of runs."""

from rotable.schemas import columns as c
from rotable.schemas.table import Column, Table

TABLES = (
    Table(
        "runs",
        "run that published, newest first; the other tables of `main` come from the newest",
        (
            c.RUN_ID.but(meaning="The run's id, which is also that of its flow run in Prefect."),
            Column("as_of", "date", "The last day that the run saw.", required=True),
            Column("finished_at", "timestamp", "When the run published, in UTC.", required=True),
            Column("version", "varchar", "The version of Rotable.", required=True),
            Column("settings", "varchar", "The settings in force, as JSON, without secrets.", required=True),
            Column("trial", "varchar", "The `--as-of` and `--set` that made it a trial; else empty."),
        ),
        key=("run_id",),
        history=True,
    ),
)
