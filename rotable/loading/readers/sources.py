"""A file's bytes to its parts, and each part to lines. The content decides the format, not the name."""

import codecs
import gzip
import io
import tempfile
import zipfile
import zlib
from collections.abc import Generator, Iterator
from contextlib import contextmanager
from dataclasses import dataclass, field
from functools import partial
from pathlib import Path, PurePosixPath
from typing import IO

import charset_normalizer
import numpy as np
import pyarrow as pa

from rotable.loading.readers import extents, faults, grids, web_pages
from rotable.loading.readers.faults import FileFault
from rotable.loading.readers.inbox import has_data_suffix, is_hidden

_CHUNK_BYTES = 16 * 2**20
_GZIP, _ZIP, _OLD_EXCEL, _PARQUET = b"\x1f\x8b", b"PK\x03\x04", b"\xd0\xcf\x11\xe0", b"PAR1\x15"
_WIDE = ("utf_16", "utf_16_le", "utf_16_be", "utf_32")
_MAX_NESTING = 3
_LONGEST_PADDING = 256
# What storing a line costs, however short it is.
_LINE_COST_BYTES = 16
_DAMAGE = (EOFError, zlib.error, gzip.BadGzipFile, zipfile.BadZipFile, NotImplementedError)


@dataclass
class Part:
    """A text file, a sheet or an archive's member. Its batches of lines can be read once."""

    name: str
    batches: Iterator[pa.Array] = field(default_factory=lambda: iter(()))
    is_grid: bool = False
    is_plain_file: bool = False
    wide_encoding: str | None = None
    # Known once the batches are read.
    ends_in_newline: bool = True


class _UnpackLimit:
    """Bounds what a file unpacks to by how far into it the reader has come, so that a bomb stops early."""

    def __init__(self, file: IO[bytes]) -> None:
        self.file, self.spent = file, 0

    def spend(self, count: int, packed_bytes: int | None = None) -> None:
        self.spent += count
        by_ratio = (packed_bytes or self.file.tell()) * faults.MAX_PACKING_RATIO
        if self.spent > min(faults.MAX_UNPACKED_BYTES, max(faults.FREELY_UNPACKED_BYTES, by_ratio)):
            raise FileFault(
                f"unpacks beyond the limit of {faults.MAX_PACKING_RATIO} times its size, or of "
                f"{faults.MAX_UNPACKED_BYTES // 2**30} GB. If it is sound, unpack or split it."
            )


def read_parts(path: Path) -> Generator[Part]:
    """The file's parts, each of which must be read before the next is taken."""
    with path.open("rb") as file, _damage_explained():
        yield from _parts(file, "", _UnpackLimit(file), depth=0)


@contextmanager
def _damage_explained() -> Iterator[None]:
    try:
        yield
    except _DAMAGE as error:
        raise FileFault(f"is damaged, or still being copied ({error}).") from None


def _parts(file: IO[bytes], name: str, limit: _UnpackLimit, depth: int) -> Iterator[Part]:
    if depth > _MAX_NESTING:
        raise FileFault(f"holds archives nested more than {_MAX_NESTING} deep.")
    start = file.read(4096)
    file.seek(0)
    if start.startswith(_GZIP):
        with gzip.open(file) as unpacked:
            yield from _parts(unpacked, name, limit, depth + 1)  # type: ignore[arg-type]
    elif start.startswith((_ZIP, _OLD_EXCEL, _PARQUET)):
        with _on_disk(file, limit, is_there=depth == 0) as whole:
            yield from _container_parts(whole, start, name, limit, depth)
    elif web_pages.is_markup(start.decode((encoding := _wide_encoding(start)) or "utf-8", "ignore")):
        yield Part(name, _page_lines(file, encoding, limit), is_grid=True)
    else:
        part = Part(name, is_plain_file=depth == 0, wide_encoding=encoding)
        part.batches = _text_lines(file, part, limit)
        yield part


def _container_parts(
    file: IO[bytes], start: bytes, name: str, limit: _UnpackLimit, depth: int
) -> Iterator[Part]:
    if start.startswith(_PARQUET):
        spend = partial(_UnpackLimit(file).spend, packed_bytes=file.seek(0, io.SEEK_END))
        yield Part(name, grids.parquet_lines(file, spend), is_grid=True)
        return
    if start.startswith(_ZIP):
        with _open_zip(file) as archive:
            if not extents.is_workbook(archive):
                yield from _member_parts(archive, name, limit, depth)
                return
            limit.spend(sum(member.file_size for member in archive.infolist()))
            extents.check_size(archive)
    file.seek(0)
    for sheet, lines in grids.sheet_lines(file):
        yield Part(_inside(name, sheet), lines, is_grid=True)


def _page_lines(file: IO[bytes], encoding: str | None, limit: _UnpackLimit) -> Iterator[pa.Array]:
    data = bytearray()
    for chunk in _chunks(file, encoding, limit):
        data += chunk
        if len(data) > faults.MAX_PAGE_BYTES:
            raise FileFault("is a web page or XML of more than 256 MB, which is the limit. Export it as CSV.")
    yield web_pages.table_lines(bytes(data))


def _open_zip(file: IO[bytes]) -> zipfile.ZipFile:
    try:
        return zipfile.ZipFile(file)
    except (ValueError, OSError) as error:
        raise zipfile.BadZipFile(error) from None


def _member_parts(archive: zipfile.ZipFile, name: str, limit: _UnpackLimit, depth: int) -> Iterator[Part]:
    if len(archive.infolist()) > faults.MAX_PARTS:
        raise FileFault(f"holds more than {faults.MAX_PARTS:,} files.")
    if len(set(archive.namelist())) < len(archive.namelist()):
        raise FileFault("holds two files of the same name. Unpack it, and keep the right one.")
    for member in sorted(archive.infolist(), key=lambda member: member.filename):
        inside = _inside(name, member.filename)
        if member.is_dir() or any(map(is_hidden, PurePosixPath(member.filename).parts)):
            continue
        if not has_data_suffix(member.filename):
            yield Part(inside)
            continue
        try:
            file = archive.open(member)
        except RuntimeError as error:
            raise FileFault(f"cannot be unpacked without a password or another program ({error}).") from None
        except (ValueError, OSError) as error:
            raise zipfile.BadZipFile(error) from None
        with file:
            yield from _parts(file, inside, limit, depth + 1)


def _inside(outer: str, inner: str) -> str:
    return f"{outer}/{inner}" if outer else inner


@contextmanager
def _on_disk(file: IO[bytes], limit: _UnpackLimit, is_there: bool) -> Iterator[IO[bytes]]:
    """Formats with an index at their end need a file that seeks quickly."""
    if is_there:
        yield file
        return
    with tempfile.TemporaryFile() as copy:
        while chunk := file.read(_CHUNK_BYTES):
            limit.spend(len(chunk))
            copy.write(chunk)
        copy.seek(0)
        yield copy


def _wide_encoding(start: bytes) -> str | None:
    """UTF-16 or UTF-32. Other text is stored as it came, so that its encoding can be corrected later."""
    # Unless it is empty, such text has zero bytes. Short files with accents would else pass for Chinese.
    if b"\0" not in start and start != codecs.BOM_UTF16_LE:
        return None
    match = charset_normalizer.from_bytes(
        start, cp_isolation=[*_WIDE, "utf_8", "cp1252"], threshold=1.0
    ).best()
    return match.encoding if match and match.encoding in _WIDE else None


def _text_lines(file: IO[bytes], part: Part, limit: _UnpackLimit) -> Iterator[pa.Array]:
    rest, count = b"", 0
    for chunk in _chunks(file, part.wide_encoding, limit):
        data = rest + chunk
        # A carriage return at the very end may be half of a line end.
        end = max(data.rfind(b"\n"), data.rfind(b"\r", 0, -1)) + 1
        lines, rest = _split_lines(data[:end], count), data[end:]
        count += len(lines)
        limit.spend(_LINE_COST_BYTES * len(lines))
        _check_lengths(np.array([len(rest)]), count)
        yield lines
    if rest := rest.rstrip(b"\x1a"):  # DOS ends a file with this
        part.ends_in_newline = rest.endswith(b"\r")
        yield _split_lines(rest + b"\n", count)


def _chunks(file: IO[bytes], encoding: str | None, limit: _UnpackLimit) -> Iterator[bytes]:
    decoder = codecs.getincrementaldecoder(encoding)() if encoding else None
    # A small first chunk lets a glance at the header stay cheap.
    size, mark = io.DEFAULT_BUFFER_SIZE * 16, codecs.BOM_UTF8
    with _damage_explained():
        try:
            while chunk := file.read(size):
                limit.spend(len(chunk))
                yield decoder.decode(chunk).encode() if decoder else chunk.removeprefix(mark)
                size, mark = _CHUNK_BYTES, b""
            if decoder:
                decoder.decode(b"", final=True)
        except UnicodeError:
            raise FileFault("starts as UTF-16 or UTF-32 but is damaged, or still being copied.") from None


def _split_lines(data: bytes, lines_before: int) -> pa.Array:
    """The lines of `data`, which ends with a line end."""
    if b"\r" in data:
        data = data.replace(b"\r\n", b"\n").replace(b"\r", b"\n")
    if b"\0" in data:
        # Some exports pad a text with these. A long run of them is no padding.
        if (zeros := data.find(bytes(_LONGEST_PADDING))) >= 0:
            line = lines_before + data.count(b"\n", 0, zeros) + 1
            raise FileFault(f"is not text, or still being copied: line {line:,} holds only zero bytes.")
        data = data.replace(b"\0", b" ")
    ends = np.flatnonzero(np.frombuffer(data, np.uint8) == ord("\n"))
    offsets = np.concatenate([[0], ends - np.arange(len(ends))]).astype(np.int32)
    _check_lengths(np.diff(offsets), lines_before)
    buffers = [None, pa.py_buffer(offsets), pa.py_buffer(data.replace(b"\n", b""))]
    return pa.Array.from_buffers(pa.binary(), len(ends), buffers)


def _check_lengths(lengths: np.ndarray, lines_before: int) -> None:
    if (too_long := np.flatnonzero(lengths > faults.MAX_LINE_BYTES)).size:
        line = lines_before + too_long[0] + 1
        raise FileFault(
            f"has more than {faults.MAX_LINE_BYTES:,} bytes in line {line:,}, which is the limit."
        )
    if lines_before > faults.MAX_LINES:
        raise FileFault(f"has more than {faults.MAX_LINES:,} lines, which is the limit.")
