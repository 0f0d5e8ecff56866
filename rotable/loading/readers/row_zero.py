"""A fault in the workbooks that SAP writes."""

import io
import re
import shutil
import zipfile
from typing import IO

_ROW_ZERO = re.compile(rb"""(<(?:\w+:)?row\b[^>]*?\sr=["'])0(["'])""")
_START_BYTES = 2**18


def without_row_zero(file: IO[bytes]) -> IO[bytes]:
    """The header's row may be numbered 0 around the cells A1, B1..., which calamine refuses."""
    if not zipfile.is_zipfile(file):
        file.seek(0)
        return file
    with zipfile.ZipFile(file) as book:
        sheets = [name for name in book.namelist() if re.fullmatch(r"xl/worksheets/[^/]+\.xml", name)]
        faulty = {name for name in sheets if _ROW_ZERO.search(book.open(name).read(_START_BYTES))}
        mended = _mended(book, faulty) if faulty else file
    mended.seek(0)
    return mended


def _mended(book: zipfile.ZipFile, faulty: set[str]) -> IO[bytes]:
    copy = io.BytesIO()
    with zipfile.ZipFile(copy, "w", zipfile.ZIP_DEFLATED, compresslevel=1) as mended:
        for name in book.namelist():
            with book.open(name) as source, mended.open(name, "w") as target:
                if name in faulty:
                    target.write(_ROW_ZERO.sub(rb"\g<1>1\2", source.read(_START_BYTES), count=1))
                shutil.copyfileobj(source, target)
    return copy
