"""Storing many files, each of them whole or not at all."""

import gc
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from pathlib import Path
from sqlite3 import Connection

from driveward._errors import InputError
from driveward._importing.loader import Loader
from driveward._store.database import writing
from driveward._store.ingest.history import History, Tally

# Daily files list the same drives over and over. A quarter of them costs one write for each drive.
_FILES_AT_ONCE = 92
# Room for the indexes of a large fleet, which are written all over.
_CACHE_KIB = 64 * 1024


@contextmanager
def _seldom_collecting() -> Iterator[None]:
    """The search for garbage would walk the rows again and again, and find none."""
    usual = gc.get_threshold()
    gc.set_threshold(200_000)
    try:
        yield
    finally:
        gc.set_threshold(*usual)


@_seldom_collecting()
def import_files(
    db: Connection, loader: Loader, files: Sequence[Path]
) -> tuple[Tally, list[tuple[Path, str]]]:
    """Files with events wait for the rest, which may bring the drives that they name."""
    db.execute(f"PRAGMA cache_size = -{_CACHE_KIB}")
    tally, refusals, waiting = Tally(), [], []
    for first in range(0, len(files), _FILES_AT_ONCE):
        batch = History()
        for file in files[first : first + _FILES_AT_ONCE]:
            try:
                history = loader.load(file)
            except InputError as error:
                refusals.append((file, str(error)))
                continue
            if history.has_events:
                waiting.append((file, history))
            else:
                batch.absorb(history)
        with writing(db):
            batch.store(db, tally)
    for file, history in waiting:
        try:
            with writing(db):
                history.store(db, tally)
        except InputError as error:
            refusals.append((file, str(error)))
    return tally, refusals
