"""Scheduled self-tests. Each poll sees which have ended, and starts those whose turn it is."""

import math
import re
from collections.abc import Callable, Iterable, Iterator, Sequence
from dataclasses import asdict, dataclass, field, replace
from typing import Any

from driveward.plugin import NoReading, Reading, SelfTest, WatchedArray
from driveward_plugins import _wording as wording
from driveward_plugins._formats.smartctl.document import Node
from driveward_plugins._host.smartctl_discovery import alias_finder
from driveward_plugins._host.smartctl_poller import Answer, Poller
from driveward_plugins.collectors.smartctl import _turns as turns
from driveward_plugins.collectors.smartctl._settings import Schedule, SmartctlSettings
from driveward_plugins.collectors.smartctl._turns import Subject

_COUNTS_AS = {"long": ("long", "short"), "short": ("short",)}
_CUT_SHORT = re.compile("(?i)interrupted|reset")
_UNABLE = "it cannot run its scheduled self-tests; an NVMe drive needs smartctl 7.4 for them"


@dataclass
class Record:
    """A drive's tests. `asked` and `done` have when each kind was last started, and completed.

    While a test of ours is `running`, `log_before` tells whether the log has gained an entry.
    """

    device: str
    serial: str
    model: str
    asked: dict[str, float]
    done: dict[str, float]
    is_able: bool = True
    running: str = ""
    log_before: str = ""
    is_retry: bool = False
    hindrance: str = ""


@dataclass
class _Candidate:
    answer: Answer
    record: Record
    schedules: list[Schedule] = field(default_factory=list)

    @property
    def subject(self) -> Subject:
        return Subject(self.record.device, self.record.serial)

    def turns_after(self, last: dict[str, float]) -> list[tuple[float, str]]:
        """For each of its schedules, the first time that came after the `last` test of its kind."""
        return [(each.next_after(last[each.test]), each.test) for each in self.schedules]


class SelfTests:
    """A time that was missed is made up for, once, as soon as the drive's turn comes."""

    def __init__(self, settings: SmartctlSettings, notebook: dict[str, Any], now: float) -> None:
        self._settings, self._notebook, self._now = settings, notebook, now
        self._aliases = alias_finder(settings)
        self._drives: dict[str, _Candidate] = {}
        self._testing: set[Subject] = set()
        self._started: dict[str, str] = {}
        if not settings.self_tests:
            notebook.clear()

    def observe(self, answer: Answer) -> bool:
        """Whether this poll may yet change what there is to say of the drive."""
        if not (self._settings.self_tests and (key := self._key(answer.poll))):
            return False
        if key not in self._drives:
            self._drives[key] = drive = _Candidate(answer, self._record(key, answer))
            names = [*self._aliases(answer.device), drive.record.serial, drive.record.model]
            drive.schedules = [each for each in self._settings.self_tests if each.covers(names)]
            if isinstance(answer.poll, Reading):
                self._follow(drive, answer.poll)
        return bool(self._due(self._drives[key]))

    def take_turns(self, poller: Poller, arrays: Callable[[], Sequence[WatchedArray]]) -> None:
        """Those that have waited longest go first."""
        due = sorted((turn, key) for key, d in self._drives.items() if (turn := self._due(d)))
        ours = [drive for drive in self._drives.values() if drive.record.running]
        known = arrays() if due or ours else ()
        self._give_way(
            poller, (d for d in ours if turns.busy_array(turns.arrays_of(d.subject, known)))
        )
        chosen = {}
        for (_, test), key in due:
            drive = self._drives[key]
            drive.record.hindrance = turns.obstacle(drive.subject, known, self._testing)
            if not drive.record.hindrance:
                self._testing.add(drive.subject)
                chosen[drive.answer.device] = key, test
        refusals = turns.start(poller, {device: test for device, (_, test) in chosen.items()})
        for device, refusal in refusals.items():
            self._note_start(*chosen[device], refusal)
        self._notebook |= {key: asdict(drive.record) for key, drive in self._drives.items()}

    def amend(self, reading: Reading) -> Reading:
        key = self._key(reading) if self._drives else ""
        if not (drive := self._drives.get(key)) or not drive.schedules:
            return reading
        if not drive.record.is_able:
            return replace(reading, reasons=(*reading.reasons, _UNABLE))
        late, tests = list(self._overdue(drive)), reading.self_tests
        if test := self._started.get(key):
            tests = (SelfTest(test.capitalize(), "In progress", None, None, True, 0.0), *tests)
        counters = {**reading.counters, "self_test_overdue": float(bool(late))}
        return replace(
            reading, counters=counters, reasons=(*reading.reasons, *late), self_tests=tests
        )

    def _key(self, poll: Reading | NoReading) -> str:
        """A drive that sleeps does not say who it is, so it is taken for the last at its device."""
        if isinstance(poll, Reading):
            return f"{poll.drive.model} {poll.drive.serial or poll.location or poll.device}"
        here = (key for key, record in self._notebook.items() if record["device"] == poll.device)
        return next(here, "") if poll.asleep else ""

    def _record(self, key: str, answer: Answer) -> Record:
        if not isinstance(poll := answer.poll, Reading):
            return Record(**self._notebook[key])
        for record in self._notebook.values():
            if record["device"] == poll.device:
                record["device"] = ""
        start = {part: dict.fromkeys(_COUNTS_AS, self._now) for part in ("asked", "done")}
        now = {"device": poll.device, "serial": poll.drive.serial, "model": poll.drive.model}
        record = Record(**self._notebook.get(key, start) | now)
        for times in (record.asked, record.done):  # The clock may have been set back.
            times |= {test: min(time, self._now) for test, time in times.items()}
        return replace(record, is_able=_is_able(answer.document))

    def _follow(self, drive: _Candidate, reading: Reading) -> None:
        record, log = drive.record, reading.self_tests
        if log and log[0].running:
            self._testing.add(drive.subject)
        elif test := record.running:
            is_logged = bool(log) and _fingerprint(log) != record.log_before
            record.running, record.hindrance = "", "the last one was not completed"
            if is_logged and log[0].passed is not None:
                record.done |= dict.fromkeys(_COUNTS_AS[test], record.asked[test])
                record.hindrance = ""
            try_again = is_logged and _CUT_SHORT.search(log[0].result) and not record.is_retry
            record.is_retry = bool(try_again)
            if try_again:
                record.asked = dict(record.done)

    def _due(self, drive: _Candidate) -> tuple[float, str] | None:
        """Since when it has waited, and for which test. A long one serves for a short one too."""
        missed = [turn for turn in drive.turns_after(drive.record.asked) if turn[0] <= self._now]
        has_failed = isinstance(poll := drive.answer.poll, Reading) and poll.health_passed is False
        if not missed or has_failed or not drive.record.is_able:
            return None
        return min(missed)[0], "long" if any(test == "long" for _, test in missed) else "short"

    def _give_way(self, poller: Poller, drives: Iterable[_Candidate]) -> None:
        """Our tests stop for a rebuild or a scrub, and are due again after it."""
        records = {drive.answer.device: drive.record for drive in drives}
        for device, refusal in turns.abort(poller, records).items():
            if not refusal:
                records[device].running, records[device].asked = "", dict(records[device].done)

    def _note_start(self, key: str, test: str, refusal: str) -> None:
        record, poll = self._drives[key].record, self._drives[key].answer.poll
        record.asked |= dict.fromkeys(_COUNTS_AS[test], self._now)
        record.hindrance = refusal
        if not refusal:
            record.running = self._started[key] = test
            record.log_before = _fingerprint(poll.self_tests) if isinstance(poll, Reading) else ""

    def _overdue(self, drive: _Candidate) -> Iterator[str]:
        since, test = min(drive.turns_after(drive.record.done), default=(math.inf, ""))
        if self._now - since > self._settings.self_test_overdue_after.total_seconds():
            cause = drive.record.hindrance and f": {drive.record.hindrance}"
            yield f"its {test} self-test has been due since {wording.date(since)}{cause}"


def _is_able(document: Node) -> bool:
    if document["device"]["protocol"].text == "NVMe":
        return bool(document["nvme_self_test_log"])
    return document["ata_smart_data"]["capabilities"]["self_tests_supported"].flag is not False


def _fingerprint(log: Sequence[SelfTest]) -> str:
    return f"{len(log)} {log[0].name} {log[0].result} {log[0].power_on_hours}" if log else ""
