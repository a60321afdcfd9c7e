"""Recording events while the daemon polls, until run.sh cuts the power and boots again."""

import json
import sqlite3
import sys
import termios
from contextlib import closing
from itertools import count
from pathlib import Path
from urllib.request import Request, urlopen

from machine import HOST_PORT, metric, run

STATE_DIR = Path("/var/lib/driveward")
CONFIG = Path("/etc/driveward/config.toml")
BUSY = '[collectors.smartctl]\ninterval = "1s"\n[web]\nactions = true\n'


def outlasts_power_cuts():
    """Each event has its number as its note. One more than was acknowledged may be stored."""
    told = dict(word.partition("=")[::2] for word in Path("/proc/cmdline").read_text().split())
    stored = stored_numbers()
    assert stored == list(range(1, len(stored) + 1)), "an event is missing, or is there twice"
    assert len(stored) >= int(told["acknowledged"]), f"only {len(stored)} events are left"
    assert [each["value"] for each in metric("store_success")] == ["1"]
    assert not list(STATE_DIR.glob("damaged*"))
    print(f"The store is whole, with {len(stored)} events.")
    if "last_boot" in told:
        return
    if BUSY not in CONFIG.read_text():
        CONFIG.write_text(CONFIG.read_text() + BUSY)
        run("sync && systemctl restart driveward")
    for number in count(len(stored) + 1):
        accept_counters(str(number))
        print(f"acknowledged {number} so far")
        termios.tcdrain(sys.stdout)


def stored_numbers() -> list[int]:
    with closing(sqlite3.connect(STATE_DIR / "driveward.db")) as db:
        assert db.execute("PRAGMA integrity_check").fetchall() == [("ok",)]
        notes = db.execute("SELECT note FROM events WHERE kind = 'acknowledgement' ORDER BY id")
        return [int(note) for (note,) in notes]


def accept_counters(note: str) -> None:
    """As the page does, which is many times as quick as a command."""
    body = json.dumps({"drive": "SATA-KEPT", "note": note}).encode()
    url = f"http://127.0.0.1:{HOST_PORT}/api/v1/actions/accept"
    urlopen(Request(url, body, {"Content-Type": "application/json"}), timeout=120).close()
