"""The text of /metrics, held only in compressed form.

A round's text can run to gigabytes, and the few lines after it change with every job. So the
worker compresses the round once, and the daemon adds its lines to that open deflate stream.
"""

import struct
import zlib
from collections.abc import Iterator
from dataclasses import dataclass

_GZIP_HEADER = b"\x1f\x8b\x08\0\0\0\0\0\0\xff"
_LAST_BLOCK = b"\x03\0"
_RAW = -zlib.MAX_WBITS
_PIECE_BYTES = 2**16


@dataclass(frozen=True)
class Exposition:
    """`blocks` are deflate blocks that end on a byte. `size` and `crc` are those of the text."""

    blocks: tuple[bytes, ...] = ()
    size: int = 0
    crc: int = 0

    def extended(self, text: bytes) -> "Exposition":
        packer = zlib.compressobj(level=3, wbits=_RAW)
        packed = packer.compress(text) + packer.flush(zlib.Z_SYNC_FLUSH)
        pieces = (packed[at : at + _PIECE_BYTES] for at in range(0, len(packed), _PIECE_BYTES))
        return Exposition(
            (*self.blocks, *pieces), self.size + len(text), zlib.crc32(text, self.crc)
        )

    def gzipped(self) -> list[bytes]:
        """One gzip member: not every client reads past the first."""
        trailer = struct.pack("<II", self.crc, self.size % 2**32)
        return [_GZIP_HEADER, *self.blocks, _LAST_BLOCK + trailer]

    def plain(self) -> Iterator[bytes]:
        return map(zlib.decompressobj(wbits=_RAW).decompress, self.blocks)
