"""Kill processes at random moments of polling, import and migration, and look at what is left.

python benchmarks/crashes.py [KILLS]
"""

import logging
import math
import os
import signal
import sqlite3
import sys
import tempfile
import time
import traceback
from collections import Counter
from collections.abc import Callable, Iterator
from contextlib import closing
from itertools import count
from pathlib import Path
from random import Random

from click.testing import CliRunner

from driveward._cli.main import cli
from driveward._store import schema
from driveward._store.database import FILE_NAME, open_store
from driveward._store.ingest.runs import store_run
from driveward.plugin import Drive, Reading

DRIVES = 40
RELEASED = schema.MIGRATIONS


def driveward(folder: Path, *arguments: object) -> None:
    result = CliRunner().invoke(cli, [*map(str, arguments), "--state-dir", str(folder)])
    assert result.exit_code == 0, result.output


def polling(folder: Path, step: int) -> None:
    """All the drives of a step fail in one poll. An operator then records one replacement."""
    drives = [Drive(model="M", serial=f"STEP{step}-{n}") for n in range(DRIVES)]
    polls = [Reading(device=d.serial, drive=d, health_passed=False) for d in drives]
    with open_store(folder) as db:
        store_run(db, "test", polls, now=time.time())
    driveward(folder, "record", "replacement", drives[0].serial)


def importing(folder: Path, step: int) -> None:
    rows = "".join(f"STEP{step}-{n},M,{100 + n},1\n" for n in range(DRIVES))
    (folder / "table.csv").write_text("serial_number,model,exit_hours,failed\n" + rows)
    driveward(folder, "import", folder / "table.csv")


def migrating(folder: Path, step: int) -> None:
    """Each step brings a release with one more migration, which copies a table."""
    later = tuple(
        (f"CREATE TABLE copy{n + 1} AS SELECT * FROM events", f"DROP TABLE IF EXISTS copy{n}")
        for n in range(step + 1)
    )
    schema.MIGRATIONS = RELEASED + later
    importing(folder, step)


def until_killed(work: Callable[[Path, int], None], folder: Path, first: int, delay: float) -> int:
    """The number of steps that it acknowledged. The next try starts with the one that was cut."""
    reading, writing = os.pipe()
    if not (child := os.fork()):
        logging.disable()
        try:
            for step in count(first):
                work(folder, step)
                os.write(writing, b".")
        except BaseException:  # noqa: BLE001 - the child must never return
            traceback.print_exc()
        os._exit(1)
    os.close(writing)
    with os.fdopen(reading, "rb") as acknowledged:
        done = len(acknowledged.read(1))
        time.sleep(delay)
        os.kill(child, signal.SIGKILL)
        assert os.waitpid(child, 0)[1] == signal.SIGKILL, "it ended by itself"
        return done + len(acknowledged.read())


def faults(work: Callable[[Path, int], None], folder: Path, done: int) -> Iterator[str]:
    with closing(sqlite3.connect(folder / FILE_NAME)) as db:
        if db.execute("PRAGMA integrity_check").fetchone() != ("ok",):
            yield "the store is damaged"
        query = "SELECT serial, events.kind FROM events JOIN drives ON drives.id = drive"
        events = Counter(db.execute(query).fetchall())
        migrations = db.execute("PRAGMA user_version").fetchone()[0] - len(RELEASED)
        copies = db.execute("SELECT name FROM sqlite_master WHERE name LIKE 'copy%'").fetchall()
    if copies != [(f"copy{migrations}",)] * (work is migrating):
        yield "a migration is half done"
    yield from (f"{event} is doubled" for event, times in events.items() if times > 1)
    for step in range(done + 1):
        failures = sum((f"STEP{step}-{n}", "failure") in events for n in range(DRIVES))
        if failures != DRIVES and (step < done or failures):
            yield f"step {step} has {failures} failures"
        if work is polling and step < done and (f"STEP{step}-0", "replacement") not in events:
            yield f"step {step} has lost its replacement"


def trial(work: Callable[[Path, int], None], kills: int, seed: int = 0) -> list[str]:
    """Each process goes on with the store that the last one left, and so shows that it opens."""
    random, done, found = Random(seed), 0, []
    with tempfile.TemporaryDirectory() as folder:
        for _ in range(kills):
            done += until_killed(work, Path(folder), done, random.uniform(0, 0.1))
            found += faults(work, Path(folder), done)
    return found


if __name__ == "__main__":
    total, works = int(sys.argv[1]) if len(sys.argv) > 1 else 200, (polling, importing, migrating)
    results = {work.__name__: trial(work, math.ceil(total / len(works))) for work in works}
    for name, found in results.items():
        print(
            f"{name}: {math.ceil(total / len(works))} kills, {len(found)} faults", *found, sep="\n"
        )
    sys.exit(any(results.values()))
