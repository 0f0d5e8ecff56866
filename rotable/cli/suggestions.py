"""The [[files]] blocks that `rotable check` offers for tables that it could not read."""

import glob
import re
from collections.abc import Collection, Iterator
from contextlib import suppress
from pathlib import Path

from rotable.loading.readers.faults import FileFault
from rotable.loading.readers.inbox import feed_of, has_data_suffix, rule_for
from rotable.loading.readers.resemblance import Guess, best_guess
from rotable.loading.unread import tops
from rotable.loading.validate.findings import toml_text
from rotable.schemas.settings.reading import Reading


def guesses(path: str, source: Path, settings: Reading) -> Iterator[tuple[str, Guess]]:
    """For each table in a file that was not stored, with its name."""
    found = []
    with suppress(FileFault, OSError):
        if has_data_suffix(path) and source.is_file():
            found = list(tops(source, rule_for(path, "", settings).encoding or "cp1252"))
    for part, top in found:
        name = path if len(found) == 1 else f"{path}#{part.name}"
        if guess := best_guess(name, top, part.is_grid):
            yield name, guess


def files_blocks(guessed: dict[str, Guess], others: Collection[str]) -> Iterator[str]:
    """TOML to paste. A block covers the next exports too, unless that would take in a different table."""
    blocks: dict[str, Guess] = {}
    for name, guess in guessed.items():
        feed = feed_of(name)
        same_feed = [guessed.get(other) for other in (*guessed, *others) if feed_of(other) == feed]
        is_feed = re.search(r"\d{4}", name) and re.match(r"(.*/)?[^/*]*[^\W\d][^/]*\*", feed)
        is_alike = all(other and other.columns == guess.columns for other in same_feed)
        pattern = "*".join(map(glob.escape, feed.split("*"))) if is_feed and is_alike else name
        blocks[pattern] = guess
    if blocks:
        yield "These are guesses. Check them, and add them to rotable.toml:"
    for pattern, guess in blocks.items():
        columns = ", ".join(f"{role} = {toml_text(header)}" for role, header in guess.columns.items())
        yield from ("[[files]]", f"match = {toml_text(pattern)}", f'table = "{guess.table}"')
        yield f"columns = {{ {columns} }}"
        if guess.lacking:
            remedy = ", or give default_site" if "site" in guess.lacking else ""
            yield f"# No column seems to be {', '.join(guess.lacking)}. Add it to columns{remedy}."
        yield ""
