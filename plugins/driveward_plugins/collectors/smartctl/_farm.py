"""Reading each Seagate drive's FARM log once a day, since it is large and seldom changes."""

import re
from collections.abc import Iterable
from contextlib import suppress
from typing import Any

from driveward.plugin import DriveKind, Reading
from driveward_plugins._formats.smartctl.document import GarbledError, read_document
from driveward_plugins._formats.smartctl.farm import Farm, hidden_hours, read_farm, with_farm
from driveward_plugins._host.smartctl_poller import Answer, Poller
from driveward_plugins._time import DAY_SECONDS

_SEAGATE = re.compile(r"(?i)SEAGATE|(?:ST|OOS|XS)\d")
_SINCE_VERSION = [7.0, 4.0]


class FarmLogs:
    """`notebook` has, by serial number, when each log was read and what it said."""

    def __init__(self, notebook: dict[str, Any], now: float) -> None:
        self._notebook, self._now = notebook, now

    def is_due(self, answer: Answer) -> bool:
        if not isinstance(poll := answer.poll, Reading) or poll.drive.kind is not DriveKind.HDD:
            return False
        version = [part.number or 0 for part in answer.document["smartctl"]["version"]]
        is_fresh = (
            0
            <= self._now - self._notebook.get(poll.drive.serial, {}).get("read_at", 0)
            < DAY_SECONDS
        )
        has_one = poll.drive.serial and _SEAGATE.match(poll.drive.model)
        return bool(has_one) and version >= _SINCE_VERSION and not is_fresh

    def read(self, poller: Poller, answers: Iterable[Answer]) -> None:
        """A log that cannot be read costs nothing: the last one stands."""
        polls = {
            a.device: a.poll for a in answers if isinstance(a.poll, Reading) and self.is_due(a)
        }
        for device, result in poller.tell(dict.fromkeys(polls, ("--json", "-l", "farm"))):
            poll = polls[device]
            notes = self._notebook.setdefault(poll.drive.serial, {})
            notes["read_at"] = self._now
            with suppress(GarbledError):
                if farm := read_farm(read_document(result.output)):
                    # The first figure stays, or the age would wobble with the two counters.
                    notes |= {
                        "log": farm,
                        "hidden": notes.get("hidden") or hidden_hours(poll, farm),
                    }

    def amend(self, reading: Reading) -> Reading:
        notes = self._notebook.get(reading.drive.serial, {})
        return (
            with_farm(reading, Farm(*notes["log"]), notes["hidden"]) if "log" in notes else reading
        )
