"""Copying the store, putting a copy back, and setting a damaged one aside."""

import os
import sqlite3
import tempfile
import time
from contextlib import closing
from pathlib import Path

from driveward._errors import DamagedStoreError, InputError, StoreError
from driveward._store.database import FILE_NAME, make_state_dir, open_store

DAMAGED = "damaged"


def back_up(state_dir: Path, target: Path) -> None:
    """One file with the store at one moment. It appears whole or not at all."""
    if os.path.lexists(target):
        raise InputError(f"{target} exists already; name a new file")
    try:
        with tempfile.TemporaryDirectory(dir=target.parent, prefix=".driveward-") as scratch:
            with open_store(state_dir, create=False) as db:
                _copy(db, Path(scratch))
            _install(Path(scratch), target)
    except OSError as error:
        raise InputError(f"{target}: {error.strerror}") from None


def restore(source: Path, state_dir: Path) -> Path | None:
    """Where the store that was there has gone. The daemon's lock must be held."""
    make_state_dir(state_dir)
    if not source.is_file():
        raise InputError(f"{source}: there is no such file")
    with tempfile.TemporaryDirectory(dir=state_dir, prefix=".restore-") as scratch:
        try:
            with closing(sqlite3.connect(f"{source.absolute().as_uri()}?mode=ro", uri=True)) as db:
                if not db.execute("PRAGMA application_id").fetchone()[0]:
                    raise sqlite3.DatabaseError("it is no store of driveward's")
                _copy(db, Path(scratch))
        except (sqlite3.Error, StoreError) as error:
            cause = str(error).replace(str(Path(scratch) / FILE_NAME), "it")
            raise InputError(f"{source} cannot be restored: {cause}") from None
        former = set_aside(state_dir, "replaced") if (state_dir / FILE_NAME).exists() else None
        if os.geteuid() == 0:  # A hub's daemon is another user.
            owner = state_dir.stat()
            os.chown(Path(scratch) / FILE_NAME, owner.st_uid, owner.st_gid)
        _install(Path(scratch), state_dir / FILE_NAME)
    return former


def check(state_dir: Path) -> None:
    """`DamagedStoreError` if any page of it is bad."""
    with open_store(state_dir) as db:
        if (verdict := db.execute("PRAGMA quick_check(1)").fetchone()[0]) != "ok":
            raise DamagedStoreError(f"{state_dir / FILE_NAME}: {verdict.splitlines()[-1]}")


def set_aside(state_dir: Path, why: str) -> Path:
    """Into a new folder, with its log. That folder serves as a state directory of its own."""
    stamp = time.strftime("%Y%m%d-%H%M%S", time.gmtime())
    try:
        folder = Path(tempfile.mkdtemp(dir=state_dir, prefix=f"{why}-{stamp}-"))
        # The log goes first: left behind, it would be taken for that of the next store.
        for suffix in ("-wal", "-shm", ""):
            if (file := state_dir / (FILE_NAME + suffix)).exists():
                file.rename(folder / file.name)
    except OSError as error:
        raise StoreError(f"{state_dir}: cannot set the store aside: {error.strerror}") from None
    return folder


def _copy(db: sqlite3.Connection, folder: Path) -> None:
    with closing(sqlite3.connect(folder / FILE_NAME)) as copy:
        db.backup(copy)
    check(folder)
    with closing(sqlite3.connect(folder / FILE_NAME)) as copy:
        copy.execute("PRAGMA journal_mode = DELETE")  # So that it opens on a read-only medium.


def _install(folder: Path, target: Path) -> None:
    (folder / FILE_NAME).chmod(0o640)
    (folder / FILE_NAME).rename(target)
    directory = os.open(target.parent, os.O_RDONLY)
    try:
        os.fsync(directory)
    finally:
        os.close(directory)
