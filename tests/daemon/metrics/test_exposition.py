import random
import zlib

import pytest

from driveward._metrics.exposition import Exposition


@pytest.mark.parametrize(
    "parts", [[], [b""], [b"a 1\n", b"b 2\n"], [random.Random(1).randbytes(300_000), b"", b"c 3\n"]]
)
def test_parts_that_were_compressed_apart_make_one_gzip_member(parts):
    text = Exposition()
    for part in parts:
        text = text.extended([part[:2], part[2:]])
    one_member = zlib.decompressobj(wbits=31)
    assert one_member.decompress(b"".join(text.gzipped())) == b"".join(parts)
    assert (one_member.eof, one_member.unused_data) == (True, b"")
    assert b"".join(text.plain()) == b"".join(parts)
    assert text.size == sum(map(len, parts))
