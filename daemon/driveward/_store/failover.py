"""Keeping the daemon's readings current while its store cannot take them.

They then go to a stand-in, in memory where there is a file system for that. It starts as a copy of
the store if that can still be read, and is thrown away once the store works again.
"""

import logging
import shutil
import sqlite3
import tempfile
import threading
from collections.abc import Callable
from contextlib import closing, suppress
from pathlib import Path
from sqlite3 import Connection

from driveward._errors import DamagedStoreError, ForeignStoreError, StoreError
from driveward._store import backup
from driveward._store.database import FILE_NAME, open_store, writing_quietly
from driveward._store.tables import checkpoints

log = logging.getLogger("driveward")

_IN_MEMORY = Path("/dev/shm")
_MOST_COPIED_BYTES = 512 * 2**20


class FailoverStore:
    """The store, or a copy while that fails. It needs the daemon's lock, and is thread-safe."""

    def __init__(self, state_dir: Path) -> None:
        self._state_dir = state_dir
        self._lock = threading.Lock()
        self._stand_in: Path | None = None
        self._spent: list[Path] = []
        self._failing: set[str] = set()
        try:
            backup.check(state_dir)
        except ForeignStoreError:
            raise
        except DamagedStoreError as error:
            with suppress(StoreError):
                log.error(
                    "%s; it is kept in %s", error, backup.set_aside(state_dir, backup.DAMAGED)
                )
        except StoreError:
            pass  # The first write will tell of it.

    @property
    def folder(self) -> Path:
        """Where the latest readings are."""
        return self._stand_in or self._state_dir

    @property
    def damage(self) -> str:
        """It is a fault for as long as it lies there, since the fits go without its history."""
        for folder in sorted(self._state_dir.glob(f"{backup.DAMAGED}-*")):
            return f"a damaged store is in {folder}; restore a backup, then move that folder away"
        return ""

    def write(self, job: str, change: Callable[[Connection], None]) -> None:
        """`StoreError` says that only the stand-in has it."""
        if before := self._stand_in:
            with suppress(StoreError), open_store(before, create=False) as db:
                change(db)
        try:
            with open_store(self._state_dir) as db:
                change(db)
        except StoreError:
            with self._lock:
                self._failing.add(job)
                self._stand_in = stand_in = self._stand_in or self._make_stand_in()
            if stand_in and stand_in != before:
                with suppress(StoreError), open_store(stand_in) as db:
                    change(db)
            raise
        self.forget(job)

    def forget(self, job: str) -> None:
        with self._lock:
            self._failing.discard(job)
            if self._stand_in and not self._failing:
                self._discard_spent()
                self._spent, self._stand_in = [self._stand_in], None  # A round may be reading it.

    def close(self) -> None:
        self._spent += filter(None, [self._stand_in])
        self._discard_spent()

    def _discard_spent(self) -> None:
        for folder in self._spent:
            shutil.rmtree(folder, ignore_errors=True)

    def _make_stand_in(self) -> Path | None:
        for parent in (_IN_MEMORY, None):  # On a full disk, even asking for the usual folder fails.
            with suppress(OSError):
                folder = Path(tempfile.mkdtemp(dir=parent, prefix="driveward-"))
                self._copy_into(folder)
                return folder
        return None

    def _copy_into(self, folder: Path) -> None:
        """On a full disk or a read-only one, SQLite may be unable to set up its log's index."""
        store = self._state_dir / FILE_NAME
        for mode in ("mode=ro", "immutable=1"):
            with suppress(OSError, sqlite3.Error, StoreError):
                if store.stat().st_size <= _MOST_COPIED_BYTES:
                    source = sqlite3.connect(f"{store.as_uri()}?{mode}", uri=True, timeout=1)
                    with closing(source), closing(sqlite3.connect(folder / FILE_NAME)) as copy:
                        # Read first, because a backup would wait for a lock for ever.
                        source.execute("BEGIN").execute("SELECT * FROM meta")
                        source.backup(copy)
                    backup.check(folder)
                    with open_store(folder) as db:
                        db.execute("UPDATE meta SET revision = revision")  # Does it take writes?
                    return
            for file in folder.iterdir():
                file.unlink()


class CheckpointCache:
    """Checkpoints, kept in memory as well as in the store, so that a full disk repeats no alert."""

    def __init__(self, state_dir: Path) -> None:
        self.state_dir = state_dir
        self._known: dict[str, str] = {}
        self._stored: dict[str, str] = {}

    def read(self, key: str) -> str:
        if key not in self._known:
            try:
                with open_store(self.state_dir) as db:
                    self._known[key] = self._stored[key] = checkpoints.read(db, key)
            except StoreError as error:
                log.debug("%s starts without its memory: %s", key, error)
        return self._known.get(key, "")

    def write(self, key: str, text: str) -> None:
        self._known[key] = text
        if self._stored.get(key) == text:
            return
        try:
            with open_store(self.state_dir) as db, writing_quietly(db):
                checkpoints.save(db, key, text)
        except StoreError as error:
            log.debug("the memory of %s is not stored yet: %s", key, error)
        else:
            self._stored[key] = text
