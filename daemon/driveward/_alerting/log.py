"""Keeping the store's list of alerts up to date, and learning from it which are silenced."""

import logging
from collections.abc import Sequence
from pathlib import Path
from sqlite3 import Connection

from driveward._errors import StoreError
from driveward._model.alerts import Alert
from driveward._store.database import announce, open_store, writing_quietly
from driveward._store.tables import alerts

log = logging.getLogger("driveward")


class AlertLog:
    """While the store fails, alerts go out all the same, and the last known silences hold."""

    def __init__(self, state_dir: Path) -> None:
        self._state_dir = state_dir
        self._present: dict[tuple[str, str], alerts.Entry] = {}

    def update(self, holding: Sequence[tuple[Alert, bool]], now: float) -> None:
        try:
            with open_store(self._state_dir) as db:
                if any(alerts.changes(self._read(db), holding, now)):
                    self._write(db, holding, now)
        except StoreError as error:
            log.debug("the list of alerts is not stored yet: %s", error)

    def is_silenced(self, alert: Alert, now: float) -> bool:
        entry = self._present.get(alerts.identity(alert))
        return bool(
            entry and (entry.silenced_until or 0) > now and not alert.is_worse_than(entry.alert)
        )

    def _read(self, db: Connection) -> list[alerts.Entry]:
        self._present = {alerts.identity(entry.alert): entry for entry in alerts.present(db)}
        return list(self._present.values())

    def _write(self, db: Connection, holding: Sequence[tuple[Alert, bool]], now: float) -> None:
        """Only a change of the silences is news to the next round, whose metrics have them."""
        with writing_quietly(db):
            before = alerts.silences(db, now)
            for statement, values in alerts.changes(self._read(db), holding, now):
                db.execute(statement, values)
            if alerts.silences(db, now) != before:
                announce(db)
        self._read(db)
