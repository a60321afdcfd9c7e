"""What alerting must remember across a restart."""

import logging
from pathlib import Path

from driveward._errors import StoreError
from driveward._store.database import open_store, writing_quietly
from driveward._store.intake import read_checkpoint

log = logging.getLogger("driveward")


class Memory:
    """Texts by key, kept here as well as in the store: a full disk must not repeat an alert."""

    def __init__(self, state_dir: Path) -> None:
        self._state_dir = state_dir
        self._known: dict[str, str] = {}
        self._stored: dict[str, str] = {}

    def read(self, key: str) -> str:
        if key not in self._known:
            try:
                with open_store(self._state_dir) as db:
                    self._known[key] = self._stored[key] = read_checkpoint(db, key)
            except StoreError as error:
                log.debug("%s starts without its memory: %s", key, error)
        return self._known.get(key, "")

    def write(self, key: str, text: str) -> None:
        self._known[key] = text
        if self._stored.get(key) == text:
            return
        try:
            with open_store(self._state_dir) as db, writing_quietly(db):
                db.execute("REPLACE INTO checkpoints VALUES (?, ?)", [key, text])
        except StoreError as error:
            log.debug("the memory of %s is not stored yet: %s", key, error)
        else:
            self._stored[key] = text
