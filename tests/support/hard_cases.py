"""A host with the drives on which a forecast most easily says something absurd."""

import time

from driveward._store.database import open_store
from driveward._store.tables import forecasts
from driveward.plugin import Drive, DriveKind, Reading
from support.advice import CLEAN
from support.host import Host
from support.paths import ROOT
from support.store import DAY, Bench

DAYS = 7


def _reading(serial, model, kind, hours, counters, *, passed=True):
    drive = Drive(model=model, serial=serial, kind=kind)
    return Reading(
        device=f"/dev/{serial.lower()}",
        drive=drive,
        power_on_hours=hours,
        health_passed=passed,
        counters=counters,
    )


def _polls(day):
    """Two of eight hard drives fail, and on the last day two SSDs take a turn for the worse."""

    def nvme(serial, hours, worn, *, spare=1.0, errors=0):
        counters = {
            "wear_used_ratio": worn,
            "spare_available_ratio": spare,
            "spare_threshold_ratio": 0.05,
            "media_errors": errors,
        }
        return _reading(serial, "ACME NV2000", DriveKind.NVME, hours + 24 * day, counters)

    for number in range(8):
        alive = day < {0: 3, 1: 5}.get(number, DAYS + 1)
        hours = 30_000 + 24 * day
        yield _reading(f"HD{number}", "ACME HD4000", DriveKind.HDD, hours, CLEAN, passed=alive)
    yield nvme("SPARE", 9000, 0.03, spare=0.12 if day == DAYS else 1.0)
    yield nvme("ERRORS", 9000, 0.16, errors=500 * (day == DAYS))
    yield nvme("IDLE", 20_000, 0.02)


def hard_cases(folder):
    """The store is filled up to now, and a collector repeats the last poll."""
    host = Host(folder)
    host.install(
        """
        class Last(Collector):
            def collect(self):
                from support.hard_cases import DAYS, _polls
                return list(_polls(DAYS))
        """,
        collectors={"last": "Last"},
    )
    host.configure("enabled = false")
    host.env["PYTHONPATH"] += f":{ROOT / 'tests'}"
    with open_store(host.state_dir) as db:
        bench = Bench(db)
        bench.now = time.time() - (DAYS + 1) * DAY
        for day in range(DAYS + 1):
            bench.poll(*_polls(day), after_hours=24, collector="last")
            if not day:
                forecasts.renew(db, {drive.id: 0.002 for drive in bench.fleet}, bench.now)
    return host
