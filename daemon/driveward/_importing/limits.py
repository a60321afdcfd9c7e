"""Bounds on a file, far above real needs, so that one that never ends is soon refused."""

import io
import os
import zipfile
from collections.abc import Callable
from pathlib import Path
from typing import cast

from driveward._errors import InputError

MIB = 2**20

_LONGEST_LINE_BYTES = 4 * MIB
_MOST_MEMBERS = 10_000
# Real tables shrink to between a fifth and a fiftieth. A small file may shrink as it likes.
_MOST_EXPANSION = 200
_SMALL_BYTES = 4 * MIB
# Python unpacks the other methods with no bound on memory.
_METHODS = (zipfile.ZIP_STORED, zipfile.ZIP_DEFLATED)
_PIECE_BYTES = MIB // 4
_AHEAD_BYTES = 32 * MIB


class Metered(io.FileIO):
    """A file that counts the bytes read from it, and those that they were unpacked to."""

    def __init__(self, path: Path, advance: Callable[[int], None]) -> None:
        super().__init__(os.fspath(path))
        self._advance = advance
        self._read = self._unpacked = 0

    def readinto(self, buffer: object) -> int:
        count = super().readinto(cast(bytearray, buffer))
        self._read += count
        self._advance(count)
        return count

    def count_unpacked(self, count: int) -> None:
        self._unpacked += count
        _check_expansion(self._read, self._unpacked)


class Limited(io.RawIOBase):
    """Unpacked bytes, up to a line that is too long or to too many for what `disk` gave."""

    def __init__(self, stream: io.BufferedIOBase, disk: Metered | None) -> None:
        self._stream, self._disk = stream, disk
        self._line_bytes = 0
        self._ahead = io.BytesIO()

    def look_ahead(self) -> None:
        """Unpacking is far quicker than parsing, so most files that are over show it at once."""
        pieces = (self._next(_PIECE_BYTES) for _ in range(_AHEAD_BYTES // _PIECE_BYTES))
        self._ahead = io.BytesIO(b"".join(pieces))

    def readable(self) -> bool:
        return True

    def readinto(self, buffer: object) -> int:
        view = memoryview(cast(bytearray, buffer))
        data = self._ahead.read(len(view)) or self._next(min(len(view), _PIECE_BYTES))
        view[: len(data)] = data
        return len(data)

    def _next(self, size: int) -> bytes:
        data = self._stream.read(size)
        if self._disk:
            self._disk.count_unpacked(len(data))
        line_end = data.rfind(b"\n") + 1 or data.rfind(b"\r") + 1
        self._line_bytes = len(data) - line_end + (0 if line_end else self._line_bytes)
        if self._line_bytes > _LONGEST_LINE_BYTES:
            raise InputError(f"a line is longer than the limit of {_LONGEST_LINE_BYTES // MIB} MiB")
        return data


def check_archive(archive: zipfile.ZipFile, packed_bytes: int) -> None:
    """The sizes that it declares can be trusted, since no member is read beyond its own."""
    members = archive.infolist()
    if len(members) > _MOST_MEMBERS:
        raise InputError(f"it holds more than the limit of {_MOST_MEMBERS:,} files")
    if any(member.compress_type not in _METHODS for member in members):
        raise InputError("it is packed by another method than deflate; unpack it first")
    _check_expansion(packed_bytes, sum(member.file_size for member in members))


def _check_expansion(packed_bytes: int, unpacked_bytes: int) -> None:
    if unpacked_bytes > max(_SMALL_BYTES, _MOST_EXPANSION * packed_bytes):
        raise InputError(
            f"it unpacks to more than the limit of {_MOST_EXPANSION} times its size; "
            "if it is sound, unpack it first"
        )
