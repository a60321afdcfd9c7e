"""What each plugin keeps from one run to the next. A change is no news to the estimators."""

from sqlite3 import Connection


def read(db: Connection, plugin: str) -> str:
    row = db.execute("SELECT value FROM checkpoints WHERE plugin = ?", [plugin]).fetchone()
    return str(row["value"]) if row else ""


def save(db: Connection, plugin: str, value: str) -> None:
    if value != read(db, plugin):
        db.execute("REPLACE INTO checkpoints VALUES (?, ?)", [plugin, value])
