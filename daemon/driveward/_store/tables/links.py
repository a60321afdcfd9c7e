"""Which watched drive an array or the kernel means."""

from collections import defaultdict
from collections.abc import Sequence
from sqlite3 import Connection

from driveward._model.names import is_stock_serial
from driveward._model.observations import DriveState
from driveward._store.tables import watched
from driveward._store.tables.watched import Watch

_SHORT_SERIAL = 8  # Some tools give only this much of a SAS drive's serial number.


class Links:
    """The drives of one host."""

    def __init__(self, db: Connection, host: str) -> None:
        watches = watched.load_all(db, host=host)
        self._serials: dict[int, str] = {}
        self._by_device: dict[str, list[Watch]] = defaultdict(list)
        query = "SELECT id, serial FROM drives JOIN watched ON drive = id WHERE host = ?"
        for drive, serial in db.execute(query, [host]):
            self._serials[drive] = serial.upper()
            if watches[drive].presence is not DriveState.MISSING:
                for device in watches[drive].paths:
                    self._by_device[device].append(watches[drive])

    def find(self, serial: str, devices: Sequence[str], *, since: float) -> int | None:
        """A device's name passes from drive to drive, so only a reading `since` then counts."""
        serial = "" if is_stock_serial(serial) else serial.upper()
        found = {drive for drive, own in self._serials.items() if serial and own == serial}
        if not found and len(serial) >= _SHORT_SERIAL:
            found = {
                drive
                for drive, own in self._serials.items()
                if _SHORT_SERIAL in (len(own), len(serial))
                and own[:_SHORT_SERIAL] == serial[:_SHORT_SERIAL]
            }
        if len(found) != 1:
            named = (watch for device in devices for watch in self._by_device[device])
            found = {watch.drive for watch in named if (watch.read_at or 0.0) >= since}
        return found.pop() if len(found) == 1 else None
