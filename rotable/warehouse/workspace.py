"""Where things are in a workspace."""

from dataclasses import dataclass
from pathlib import Path


@dataclass(frozen=True)
class Workspace:
    root: Path

    @property
    def settings_file(self) -> Path:
        return self.root / "rotable.toml"

    @property
    def inbox(self) -> Path:
        return self.root / "inbox"

    @property
    def reports(self) -> Path:
        return self.root / "reports"

    @property
    def warehouse(self) -> Path:
        return self.root / "warehouse"

    @property
    def published(self) -> Path:
        return self.warehouse / "published.duckdb"

    @property
    def store(self) -> Path:
        """What must last: every row ever loaded, and the history of runs."""
        return self.warehouse / "store.duckdb"

    @property
    def work(self) -> Path:
        """Tables derived from the store. Deleting this file costs only time."""
        return self.warehouse / "work.duckdb"

    @property
    def prefect(self) -> Path:
        """The home of the workspace's own Prefect server. Deleting it empties only the UI."""
        return self.warehouse / "prefect"

    @property
    def scenarios(self) -> Path:
        return self.warehouse / "scenarios"

    @property
    def logs(self) -> Path:
        return self.warehouse / "logs"
