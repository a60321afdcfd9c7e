"""Unpacking and decoding: folders, .zip, .gz and .xlsx, told apart by what is in them."""

import gzip
import io
import zipfile
import zlib
from collections.abc import Callable, Generator, Iterable, Iterator
from contextlib import contextmanager
from pathlib import Path, PurePath
from typing import IO, cast

from driveward._errors import InputError
from driveward._importing.limits import Limited, Metered, check_archive
from driveward._importing.workbooks import read_sheets
from driveward._model.imported import Source, Spelling
from driveward._text import detect_encoding, printable

_TABLE_SUFFIXES = {".csv", ".tsv", ".xlsx", ".gz", ".zip"}
_GZIP, _ZIP, _OLD_OFFICE = b"\x1f\x8b", b"PK\3\4", b"\xd0\xcf\x11\xe0"
_OTHER_WORKBOOK = "this kind of workbook is not read; save it as CSV, or as .xlsx with no password"
_HEAD_BYTES = 64 * 1024
_DAMAGE = (OSError, EOFError, zlib.error, zipfile.BadZipFile)


def list_files(paths: Iterable[Path], skip: Callable[[str], None]) -> list[Path]:
    """The named files, and the tables under the named folders.

    They come in the order of their names, so that the order in which they were given is of no
    consequence, and daily files come by date.
    """
    files = []
    for path in paths:
        if not path.is_dir():
            files.append(path)
            continue
        inside = sorted(file for file in path.rglob("*") if not file.is_dir())
        tables = [file for file in inside if _is_table(file.relative_to(path), str(file), skip)]
        if not tables:
            raise InputError(f"{path}: this folder holds no .csv, .tsv, .xlsx, .gz or .zip file")
        files += tables
    return sorted(files, key=lambda file: (file.name, file))


def open_sources(
    path: Path, spelling: Spelling, skip: Callable[[str], None], advance: Callable[[int], None]
) -> Generator[Source, None, None]:
    """The tables in one file. `advance` is told of each byte that is read from the disk."""
    with blamed_on(str(path)):
        disk = Metered(path, advance)
    with io.BufferedReader(disk, _HEAD_BYTES) as stream:
        with blamed_on(str(path)):
            is_archive = stream.peek(4).startswith(_ZIP)
        if is_archive:
            yield from _unpack(str(path), stream, disk, spelling, skip)
        else:
            yield _decode(str(path), stream, spelling, disk)


@contextmanager
def blamed_on(name: str) -> Iterator[None]:
    """Put a file's name to whatever goes wrong in reading it."""
    name = printable(name)
    try:
        yield
    except InputError as error:
        lines = (f"{name}: {line}" for line in str(error).split("\n"))
        raise InputError("\n".join(lines)) from error
    except UnicodeError as error:
        raise InputError(f"{name}: cannot be decoded ({error}); check --encoding") from error
    except _DAMAGE as error:
        cause = getattr(error, "strerror", None) or f"it is damaged or cut short ({error})"
        raise InputError(f"{name}: {cause}") from error


def _unpack(
    path: str, stream: IO[bytes], disk: Metered, spelling: Spelling, skip: Callable[[str], None]
) -> Iterator[Source]:
    with blamed_on(path):
        archive = _open_archive(stream)
        names = sorted({name for name in archive.namelist() if name and not name.endswith("/")})
        if "content.xml" in names or "xl/workbook.bin" in names:
            raise InputError(_OTHER_WORKBOOK)
        if "xl/workbook.xml" in names:
            yield from read_sheets(printable(path), stream, archive, spelling)
            return
        tables = [name for name in names if _is_table(PurePath(name), f"{path}/{name}", skip)]
        if not tables:
            raise InputError("this archive holds no .csv, .tsv or .gz file")
    for name in tables:
        with blamed_on(f"{path}/{name}"):
            try:
                member = archive.open(name)
            except (RuntimeError, ValueError) as error:
                raise InputError(f"cannot be unpacked ({error}); unpack it first") from error
        with member:
            yield _decode(f"{path}/{name}", member, spelling, disk)


def _open_archive(stream: IO[bytes]) -> zipfile.ZipFile:
    if not stream.seekable():
        raise InputError("an archive or a workbook cannot be read from a pipe; name the file")
    try:
        archive = zipfile.ZipFile(stream)
    except (NotImplementedError, ValueError) as error:
        raise zipfile.BadZipFile(error) from error
    check_archive(archive, stream.seek(0, io.SEEK_END))
    return archive


def _is_table(relative: PurePath, shown: str, skip: Callable[[str], None]) -> bool:
    if any(part.startswith((".", "~$")) or part == "__MACOSX" for part in relative.parts):
        return False
    if relative.suffix.lower() not in _TABLE_SUFFIXES:
        skip(printable(shown))
        return False
    return True


def _decode(
    name: str, stream: IO[bytes], spelling: Spelling, disk: Metered | None = None
) -> Source:
    with blamed_on(name):
        packed = io.BufferedReader(cast(io.RawIOBase, stream))
        if packed.peek(2).startswith(_GZIP):
            unpacked = Limited(gzip.GzipFile(fileobj=packed), disk)
            unpacked.look_ahead()
        else:
            unpacked = Limited(packed, disk)
        buffered = io.BufferedReader(unpacked, _HEAD_BYTES)
        head = buffered.peek(_HEAD_BYTES)
        if not head:
            raise InputError("the file is empty")
        if head.startswith((_GZIP, _ZIP)):
            raise InputError("it is packed inside a packed file; unpack the outer one first")
        if head.startswith(_OLD_OFFICE):
            raise InputError(_OTHER_WORKBOOK)
        encoding = spelling.encoding or detect_encoding(head)
    return Source(
        name=name,
        head=head.decode(encoding, errors="replace"),
        text=io.TextIOWrapper(buffered, encoding, errors="surrogateescape", newline=""),
        spelling=spelling,
    )
