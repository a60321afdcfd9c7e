"""The label, the note and the warranty that the operator has given a drive."""

from sqlite3 import Connection

from driveward._errors import InputError
from driveward._model.status import Tag
from driveward._text import printable

_LONGEST = {"label": 80, "note": 2000}


def save(db: Connection, drive: int, tag: Tag) -> Tag:
    """As it is stored."""
    tag = tag._replace(label=printable(tag.label), note=printable(tag.note))
    for part, most in _LONGEST.items():
        if len(getattr(tag, part)) > most:
            raise InputError(f"a {part} can have at most {most:,} characters")
    db.execute("REPLACE INTO tags VALUES (?, ?, ?, ?)", [drive, *tag])
    return tag


def of_drive(db: Connection, drive: int) -> Tag:
    row = db.execute("SELECT * FROM tags WHERE drive = ?", [drive]).fetchone()
    return Tag(*row[1:]) if row else Tag()


def by_drive(db: Connection) -> dict[int, Tag]:
    return {row[0]: Tag(*row[1:]) for row in db.execute("SELECT * FROM tags")}
