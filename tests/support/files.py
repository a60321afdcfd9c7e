"""Files in the forms that people save them in, and the history that they give."""

import io
import zipfile

import openpyxl

from driveward._config.source import ConfigSource
from driveward._importing.loader import Loader
from driveward._registry import load_setup
from driveward._store.database import open_store, writing
from driveward.plugin import Spelling


def workbook(formats=None, **sheets):
    """`formats` has number formats by cell, for every sheet."""
    book, buffer = openpyxl.Workbook(), io.BytesIO()
    for title, rows in sheets.items():
        sheet = book.create_sheet(title)
        for row in rows:
            sheet.append(row)
        for cell, number_format in (formats or {}).items():
            sheet[cell].number_format = number_format
    book.save(buffer)
    return buffer.getvalue()


def archive(members, method=zipfile.ZIP_DEFLATED):
    buffer = io.BytesIO()
    with zipfile.ZipFile(buffer, "w", method) as packed:
        for name, content in members.items():
            packed.writestr(zipfile.ZipInfo(name), content, method)
    return buffer.getvalue()


def members(packed):
    with zipfile.ZipFile(io.BytesIO(packed)) as opened:
        return {name: opened.read(name) for name in opened.namelist()}


class Shelf:
    """Imports into a scratch store, with the plugins loaded once."""

    def __init__(self, folder):
        self._folder, self._setup = folder, load_setup(ConfigSource())

    def store(self, *contents, name="file.csv", **spelling):
        """The rows of each table, after these files, one by one."""
        loader = Loader(self._setup, Spelling(**spelling), lambda name: None, lambda size: None)
        path = self._folder / name
        with open_store(None) as db:
            for content in contents:
                is_text = isinstance(content, str)
                path.write_bytes(content.encode(errors="surrogateescape") if is_text else content)
                with writing(db):
                    loader.load(path).store(db)
            return tables(db)


def tables(db):
    return {
        table: [tuple(row) for row in db.execute(f"SELECT * FROM {table}")]
        for table in ("drives", "spans", "conditions", "events", "readings")
    }


def stored(host):
    with open_store(host.state_dir) as db:
        return tables(db)
