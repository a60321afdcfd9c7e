"""A store with a clock that the test moves."""

from driveward._store.database import writing
from driveward._store.ingest.history import History
from driveward._store.ingest.runs import store_run
from driveward._store.snapshot.fleet import read_fleet
from driveward._store.snapshot.take import read_lifetimes, take_snapshot
from driveward._store.tables import drives
from driveward.plugin import Drive, Lifetime, Reading

START = 1_800_000_000.0
HOUR = 3600
DAY = 24 * HOUR


def reading(serial, device="/dev/sda", *, hours=1000, passed=True, model="M1", **more):
    described = {key: more.pop(key) for key in ("wwn", "kind") if key in more}
    drive = Drive(model=model, serial=serial, **described)
    return Reading(device=device, drive=drive, power_on_hours=hours, health_passed=passed, **more)


def life(serial, exit_hours, *, failed=False, model="M1", **more):
    drive = Drive(model=model, serial=serial)
    return Lifetime(drive=drive, exit_hours=exit_hours, failed=failed, **more)


class Bench:
    def __init__(self, db):
        self.db = db
        self.now = START

    def poll(self, *polls, after_hours=1, problem="", collector="test", **more):
        self.now += after_hours * HOUR
        store_run(self.db, collector, polls, now=self.now, problem=problem, **more)

    def load(self, *records):
        with writing(self.db):
            History(records).store(self.db)

    def row(self, wanted):
        return drives.find(self.db, wanted)

    @property
    def fleet(self):
        return read_fleet(self.db, host="nas", retired_since=0)

    @property
    def states(self):
        return {drive.name: drive.state for drive in self.fleet}

    @property
    def snapshot(self):
        return take_snapshot(self.db, self.fleet, self.now, host="nas")

    def service(self, model="M1"):
        past = read_lifetimes(self.db)[model]
        return sorted(zip(past.entry_hours, past.exit_hours, past.failed, strict=True))
