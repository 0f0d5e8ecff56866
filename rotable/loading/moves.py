"""Telling a file that was only moved or copied within the inbox from a new delivery."""

from collections import defaultdict
from pathlib import Path

from rotable.loading.readers import inbox
from rotable.warehouse.context import Context
from rotable.warehouse.files import StoredFile, stored_files


class Moves:
    """What was stored before tonight, and the other paths at which it has been seen."""

    def __init__(self, context: Context, folder: Path) -> None:
        self._db, self._settings, self._folder = context.db, context.settings, folder
        files = stored_files(context.db)
        self._by_size: dict[int, list[StoredFile]] = defaultdict(list)
        for file in reversed(files):
            self._by_size[file.size].append(file)
        versions = {(file.path, file.version): file for file in files}
        rows = context.db.execute("select path, stamp, first_path, version from store.moved_files").fetchall()
        self._known = {path: (stamp, versions[first, version]) for path, stamp, first, version in rows}

    def origin(self, path: str, source: Path, earlier: StoredFile | None) -> StoredFile | None:
        """The version of another path that this file merely is. `earlier` is its own path's newest."""
        if not source.is_file():
            return None
        stamp, size = inbox.stamp(source), source.stat().st_size
        known_stamp, known = self._known.get(path, ("", None))
        if stamp != known_stamp:
            if not self._by_size[size] or (earlier and earlier.stamp == stamp):
                return None
            digest = inbox.digest(source)
            if not known or known.sha256 != digest:
                known = self._find(path, source, digest, earlier)
            if known:
                self.forget(path)
                self._db.execute(
                    "insert into store.moved_files values (?, ?, ?, ?)",
                    [path, stamp, known.path, known.version],
                )
        return None if not known or self._means_something_else(path, known) else known

    def forget(self, path: str) -> None:
        self._db.execute("delete from store.moved_files where path = ?", [path])

    def _find(self, path: str, source: Path, digest: str, earlier: StoredFile | None) -> StoredFile | None:
        same = [file for file in self._by_size[source.stat().st_size] if file.sha256 == digest]
        if not same or any(file.path == path for file in same):
            return None
        if not earlier and all(inbox.feed_of(file.path) != inbox.feed_of(path) for file in same):
            return same[0]
        # Where deliveries arrive, one may well say the same as an old one. A move keeps the time.
        modified_at = inbox.utc(source.stat().st_mtime)
        return next((file for file in same if file.modified_at == modified_at and self._has_left(file)), None)

    def _has_left(self, file: StoredFile) -> bool:
        source = self._folder / file.path
        return not source.is_file() or inbox.digest(source) != file.sha256

    def _means_something_else(self, path: str, origin: StoredFile) -> bool:
        """A name may give the input, the site or the day of a count. One that says nothing changes none."""
        new, old, plain = (vars(inbox.rule_for(name, "", self._settings)) for name in (path, origin.path, ""))
        changed = {key for key, value in new.items() if value not in (old[key], plain[key])}
        if origin.is_accepted or origin.state != "loaded":  # it had all that it needed
            changed -= {key for key in ("date", "table") if old[key] is None}
        return bool(changed - {"match"})
