"""What can be wrong with a file or a cell, and the limits beyond which a file is refused."""

from rotable.errors import RotableError

MAX_LINE_BYTES = 100_000
MAX_LINES = 500_000_000
MAX_COLUMNS = 1_000
MAX_PARTS = 1_000
MAX_TITLE_LINES = 200
MAX_LINES_IN_A_ROW = 10_000
MAX_LINES_OF_TEXT = 100
MAX_KEY_CHARACTERS = 200
MAX_UNPACKED_BYTES = 50 * 2**30
# Real logs pack to a fifth or a twentieth. Small files may pack as well as they like.
MAX_PACKING_RATIO = 200
FREELY_UNPACKED_BYTES = 256 * 2**20
MAX_WORKBOOK_BYTES = 2**30
MAX_PAGE_BYTES = 256 * 2**20
MAX_SHEET_CELLS = 30_000_000
FIRST_YEAR, LAST_YEAR = 1950, 2100
LARGEST_NUMBER = 1e12


class FileFault(RotableError):
    """A whole file cannot be read. The message continues the file's name."""


class CellFault(Exception):
    """One value cannot be read. The message continues the column's name and the value."""


def shown(text: str) -> str:
    """A user's text as a message quotes it."""
    return repr(text if len(text) <= 60 else text[:57] + "...")
