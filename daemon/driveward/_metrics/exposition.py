"""The text of /metrics: rendering samples, and holding the result only in compressed form.

A round's text can run to gigabytes, and the few lines after it change with every job. So the
worker compresses the round once, and the daemon adds its lines to that open deflate stream.
"""

import io
import struct
import zlib
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass

from pydantic_core import to_json

from driveward._metrics.samples import Block, Samples
from driveward._model.findings import Metric

CONTENT_TYPE = "text/plain; version=0.0.4; charset=utf-8"

_ESCAPES = {"\\": r"\\", '"': r"\"", "\n": r"\n"}
_LINES_AT_ONCE = 2000


def render(samples: Samples) -> bytes:
    return b"".join(render_parts(samples))


def render_parts(samples: Samples) -> Iterator[bytes]:
    """Prometheus's client library would take many times as long."""
    for metric, blocks in samples.items():
        if any(block.values for block in blocks):
            meaning = metric.help.replace("\\", r"\\").replace("\n", r"\n")
            head = f"# HELP {metric.name} {meaning}\n# TYPE {metric.name} {metric.type}\n"
            yield head.encode(errors="replace")
        for block in blocks:
            for start in range(0, len(block.values), _LINES_AT_ONCE):
                rows = slice(start, start + _LINES_AT_ONCE)
                yield _lines(metric, block, rows).encode(errors="replace")


def _lines(metric: Metric, block: Block, rows: slice) -> str:
    """Whole columns are set into a repeated template, so that no Python runs for each line."""
    template, columns = [metric.name], []
    for at, (name, label) in enumerate(zip(metric.labels, block.labels, strict=True)):
        template[-1] += f'{"," if at else "{"}{name}="'
        if isinstance(label, str):
            template[-1] += _escaped([label])[0] + '"'
        else:
            template += ["", '"']
            columns.append(_escaped(label[rows]))
    template[-1] += "} " if metric.labels else " "
    template += ["", "\n"]
    columns.append(to_json(list(map(float, block.values[rows]))).decode()[1:-1].split(","))
    pieces = template * len(columns[-1])
    for at, column in enumerate(columns):
        pieces[2 * at + 1 :: len(template)] = column
    return "".join(pieces)


def _escaped(texts: Sequence[str]) -> Sequence[str]:
    if not any(map("".join(texts).__contains__, _ESCAPES)):
        return texts
    table = str.maketrans(_ESCAPES)
    return [text.translate(table) for text in texts]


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
