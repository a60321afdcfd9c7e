"""The last replacement date that was published for each drive, so that the next can hold still."""

from collections.abc import Mapping
from sqlite3 import Connection

# An acknowledgement voids the advice from before it.
_STANDING = """
    SELECT drive, replace_by FROM advice WHERE NOT EXISTS (
        SELECT 1 FROM standing_events AS event
        WHERE event.drive = advice.drive AND kind = 'acknowledgement' AND event.time >= advice.time)
"""


def remember(db: Connection, dates: Mapping[int, float | None], time: float) -> None:
    """None forgets a date."""
    db.executemany("DELETE FROM advice WHERE drive = ?", [[drive] for drive in dates])
    db.executemany(
        "INSERT INTO advice SELECT id, ?, ? FROM drives WHERE id = ?",
        [[date, time, drive] for drive, date in dates.items() if date is not None],
    )


def read_all(db: Connection) -> dict[int, float]:
    return {row["drive"]: row["replace_by"] for row in db.execute(_STANDING)}


def of_drive(db: Connection, drive: int) -> float | None:
    row = db.execute(f"{_STANDING} AND drive = ?", [drive]).fetchone()
    return row["replace_by"] if row else None
