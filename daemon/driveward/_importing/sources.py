"""Unpacking and decoding: folders, .zip and .gz, told apart by what is in them."""

import gzip
import io
import lzma
import os
import zipfile
import zlib
from collections.abc import Callable, Generator, Iterable, Iterator
from contextlib import contextmanager
from pathlib import Path, PurePath
from typing import IO, cast

from driveward._errors import InputError
from driveward._model.source import Source, Spelling
from driveward._text import detect_encoding, printable

_TABLE_SUFFIXES = {".csv", ".tsv", ".gz", ".zip"}
_HEAD_BYTES = 64 * 1024
_DAMAGE = (OSError, EOFError, zlib.error, lzma.LZMAError, zipfile.BadZipFile)


def list_files(paths: Iterable[Path], skip: Callable[[str], None]) -> list[Path]:
    """The named files, and the tables under the named folders."""
    files = []
    for path in paths:
        if not path.is_dir():
            files.append(path)
            continue
        inside = sorted(file for file in path.rglob("*") if not file.is_dir())
        tables = [file for file in inside if _is_table(file.relative_to(path), str(file), skip)]
        if not tables:
            raise InputError(f"{path}: this folder holds no .csv, .tsv, .gz or .zip file")
        files += tables
    return files


def open_sources(
    path: Path, spelling: Spelling, skip: Callable[[str], None], advance: Callable[[int], None]
) -> Generator[Source, None, None]:
    """The tables in one file. `advance` is told of each byte that is read from the disk."""
    with blamed_on(str(path)):
        stream = io.BufferedReader(_Metered(path, advance), _HEAD_BYTES)
    with stream:
        with blamed_on(str(path)):
            archive = zipfile.ZipFile(stream) if stream.peek(4).startswith(b"PK\3\4") else None
        if archive is None:
            yield _decode(str(path), stream, spelling)
        else:
            yield from _members(path, archive, spelling, skip)


@contextmanager
def blamed_on(name: str) -> Iterator[None]:
    """Put a file's name to whatever goes wrong in reading it."""
    name = printable(name)
    try:
        yield
    except InputError as error:
        raise InputError(f"{name}: {error}") from error
    except UnicodeError as error:
        raise InputError(f"{name}: cannot be decoded ({error}); check --encoding") from error
    except _DAMAGE as error:
        cause = getattr(error, "strerror", None) or f"it is damaged or cut short ({error})"
        raise InputError(f"{name}: {cause}") from error


class _Metered(io.FileIO):
    def __init__(self, path: Path, advance: Callable[[int], None]) -> None:
        super().__init__(os.fspath(path))
        self._advance = advance

    def readinto(self, buffer: object) -> int:
        count = super().readinto(cast(bytearray, buffer))
        self._advance(count)
        return count


def _members(
    path: Path, archive: zipfile.ZipFile, spelling: Spelling, skip: Callable[[str], None]
) -> Iterator[Source]:
    names = sorted(member.filename for member in archive.infolist() if not member.is_dir())
    if "xl/workbook.xml" in names or "content.xml" in names:
        raise InputError(f"{path}: this is a workbook; save the sheet as CSV")
    tables = [name for name in names if _is_table(PurePath(name), f"{path}/{name}", skip)]
    if not tables:
        raise InputError(f"{path}: this archive holds no .csv, .tsv or .gz file")
    for name in tables:
        with blamed_on(f"{path}/{name}"):
            try:
                member = archive.open(name)
            except (RuntimeError, NotImplementedError) as error:
                raise InputError(f"cannot be unpacked ({error}); unpack it first") from error
        with member:
            yield _decode(f"{path}/{name}", member, spelling)


def _is_table(relative: PurePath, shown: str, skip: Callable[[str], None]) -> bool:
    if any(part.startswith(".") or part == "__MACOSX" for part in relative.parts):
        return False
    if relative.suffix.lower() not in _TABLE_SUFFIXES:
        skip(printable(shown))
        return False
    return True


def _decode(name: str, stream: IO[bytes], spelling: Spelling) -> Source:
    with blamed_on(name):
        buffered = io.BufferedReader(cast(io.RawIOBase, stream), _HEAD_BYTES)
        if buffered.peek(2).startswith(b"\x1f\x8b"):
            unpacked = cast(io.RawIOBase, gzip.GzipFile(fileobj=buffered))
            buffered = io.BufferedReader(unpacked, _HEAD_BYTES)
        head = buffered.peek(_HEAD_BYTES)
        if not head:
            raise InputError("the file is empty")
        encoding = spelling.encoding or detect_encoding(head)
    return Source(
        name=name,
        head=head.decode(encoding, errors="replace"),
        text=io.TextIOWrapper(buffered, encoding, errors="surrogateescape", newline=""),
        spelling=spelling,
    )
