"""What a poll must know of the earlier ones, across restarts, because the drives forget it."""

import json
from collections.abc import Iterator
from dataclasses import replace
from datetime import timedelta
from typing import Any

from driveward.plugin import Checkpoint, NoReading, Reading
from driveward_plugins._formats.smartctl.document import Node
from driveward_plugins._formats.smartctl.logs import has_passed_extended_test

_PUSHED_OUT = "a self-test failed that its log no longer holds; no extended test has passed since"


class PollMemory:
    """Since when each device sleeps, and which drives have a failed self-test against them.

    Other parts of a collector keep their own records in `notebook`.
    """

    def __init__(self, checkpoint: str, now: float) -> None:
        self._saved, self._now = json.loads(checkpoint or "{}"), now
        self._asleep_since: dict[str, float] = {}
        self._failed_tests = set[str](self._saved.get("failed_tests", ()))
        self._notebooks: dict[str, dict[str, Any]] = json.loads(checkpoint or "{}").get(
            "notebooks", {}
        )

    def notebook(self, name: str) -> dict[str, Any]:
        return self._notebooks.setdefault(name, {})

    def has_slept_for(self, device: str, time: timedelta | None) -> bool:
        return time is not None and self._now - self._since(device) >= time.total_seconds()

    def weigh(self, poll: Reading | NoReading, document: Node) -> Reading | NoReading:
        """A log holds about 20 self-tests, so three weeks of short ones push a failure out."""
        if isinstance(poll, NoReading):
            if poll.asleep:
                self._asleep_since[poll.device] = self._since(poll.device)
            return poll
        drive = f"{poll.drive.model} {poll.drive.serial}"
        if poll.counters.get("self_test_failed"):
            self._failed_tests.add(drive)
        elif drive in self._failed_tests and has_passed_extended_test(document):
            self._failed_tests.remove(drive)
        elif drive in self._failed_tests and poll.drive.serial:
            counters = {**poll.counters, "self_test_failed": 1}
            return replace(poll, counters=counters, reasons=(*poll.reasons, _PUSHED_OUT))
        return poll

    def changes(self) -> Iterator[Checkpoint]:
        parts: dict[str, object] = {
            "asleep_since": self._asleep_since,
            "failed_tests": sorted(self._failed_tests),
        }
        parts["notebooks"] = {name: book for name, book in self._notebooks.items() if book}
        if (known := {key: part for key, part in parts.items() if part}) != self._saved:
            yield Checkpoint(json.dumps(known))

    def _since(self, device: str) -> float:
        return float(min(self._saved.get("asleep_since", {}).get(device, self._now), self._now))
