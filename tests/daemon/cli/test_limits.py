import gzip
import zipfile

import pytest

from driveward._importing import workbooks
from driveward.plugin import InputError
from support.files import archive, members, workbook

pytestmark = pytest.mark.slow

TABLE = b"serial,model,hours,failed\nA,M1,5,1\n"
PADDING = (b" " * 1000 + b"\n") * 1000
SHEET = "xl/worksheets/sheet2.xml"


def book_with(rows, prologue=""):
    xml = (
        f'{prologue}<worksheet xmlns="http://schemas.openxmlformats.org/spreadsheetml/2006/main">'
        f"<sheetData>{rows}</sheetData></worksheet>"
    )
    return archive(members(workbook(Drives=[["x"]])) | {SHEET: xml})


def far_cells():
    return book_with(
        "".join(f'<row r="{n}"><c r="XFD{n}"><v>1</v></c></row>' for n in range(1, 99))
    )


def entities():
    levels = "".join(f'<!ENTITY e{n + 1} "{f"&e{n};" * 10}">' for n in range(12))
    return book_with("<row><c><v>&e12;</v></c></row>", f'<!DOCTYPE w [<!ENTITY e0 "1">{levels}]>')


CASES = {
    "gz": (
        lambda: gzip.compress(TABLE) + gzip.compress(b"A,M1,5,0\n" * 10**5) * 5000,
        "200 times its size",
    ),
    "zip": (lambda: archive({"a.csv": TABLE + PADDING * 5}), "200 times its size"),
    "xlsx": (lambda: book_with(" " * 5_000_000), "200 times its size"),
    "line": (lambda: TABLE + b"x" * 5_000_000, "a line is longer than the limit of 4 MiB"),
    "gz in gz": (lambda: gzip.compress(gzip.compress(TABLE)), "packed inside a packed file"),
    "zip in zip": (lambda: archive({"a.zip": archive({"a.csv": TABLE})}), "packed inside"),
    "bzip2": (lambda: archive({"a.csv": TABLE}, zipfile.ZIP_BZIP2), "another method"),
    "members": (lambda: archive(dict.fromkeys(map(str, range(10_001)), "")), "10,000 files"),
    "far row": (lambda: book_with('<row r="4000000000"><c><v>1</v></c></row>'), "over the limit"),
    "far cells": (far_cells, "over the limit"),
    "entities": (entities, "the workbook is damaged"),
    "xls": (lambda: b"\xd0\xcf\x11\xe0" + bytes(500), "save it as CSV"),
}


@pytest.mark.parametrize("case", CASES)
def test_a_file_beyond_a_limit_is_refused_with_that_limit(shelf, monkeypatch, case):
    monkeypatch.setattr(workbooks, "_MOST_CELLS", 100_000)
    make, cause = CASES[case]
    with pytest.raises(InputError, match=f"file.csv.*{cause}"):
        shelf.store(make())
