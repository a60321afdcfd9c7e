"""Bringing a store up to this release's format."""

from pathlib import Path
from sqlite3 import Connection

from driveward._errors import ForeignStoreError
from driveward._store import schema


def migrate(db: Connection, path: Path | str) -> None:
    version = _version(db, path)
    db.execute("PRAGMA journal_mode = WAL")  # A restored backup is not in that mode yet.
    if version == len(schema.MIGRATIONS):
        return
    with db:
        db.execute("BEGIN IMMEDIATE")
        # Asked again under the lock: another process may have been first.
        for migration in schema.MIGRATIONS[_version(db, path) :]:
            for statement in migration:
                db.execute(statement)
        db.execute(f"PRAGMA application_id = {schema.APPLICATION_ID}")
        db.execute(f"PRAGMA user_version = {len(schema.MIGRATIONS)}")


def _version(db: Connection, path: Path | str) -> int:
    version, owner, tables = db.execute(
        """SELECT user_version, application_id, (SELECT count(*) FROM sqlite_master)
           FROM pragma_user_version, pragma_application_id"""
    ).fetchone()
    if tables and owner != schema.APPLICATION_ID:
        raise ForeignStoreError(
            f"{path} is another program's database; move it, or change state_dir"
        )
    if version > len(schema.MIGRATIONS):
        raise ForeignStoreError(
            f"{path} has schema version {version}, and this driveward knows up to "
            f"{len(schema.MIGRATIONS)}; upgrade driveward. The store was not changed"
        )
    return int(version)
