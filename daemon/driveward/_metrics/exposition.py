"""The text of /metrics, held only in compressed form.

A round's text can run to gigabytes, and the few lines after it change with every job. So the
worker compresses the round once, and the daemon adds its lines to that open deflate stream.
"""

import io
import struct
import zlib
from collections.abc import Iterable, Iterator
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

    def extended(self, texts: Iterable[bytes]) -> "Exposition":
        packer, size, crc = zlib.compressobj(level=1, wbits=_RAW), self.size, self.crc
        packed = io.BytesIO()
        for text in texts:
            packed.write(packer.compress(text))
            size, crc = size + len(text), zlib.crc32(text, crc)
        packed.write(packer.flush(zlib.Z_SYNC_FLUSH))
        packed.seek(0)
        return Exposition((*self.blocks, *iter(lambda: packed.read(_PIECE_BYTES), b"")), size, crc)

    def gzipped(self) -> list[bytes]:
        """One gzip member: not every client reads past the first."""
        trailer = struct.pack("<II", self.crc, self.size % 2**32)
        return [_GZIP_HEADER, *self.blocks, _LAST_BLOCK + trailer]

    def plain(self) -> Iterator[bytes]:
        return map(zlib.decompressobj(wbits=_RAW).decompress, self.blocks)
