"""The store's tables, as the migrations that build them.

A released migration is never edited: a change is a new entry. SQL stays within SQLite 3.25.
Times are Unix seconds and ages are power-on hours.
"""

from collections.abc import Sequence

APPLICATION_ID = int.from_bytes(b"drvw")

_VERSION_1 = (
    "CREATE TABLE meta (revision INTEGER NOT NULL)",
    "INSERT INTO meta VALUES (0)",
    """CREATE TABLE drives (
        id INTEGER PRIMARY KEY,
        name TEXT NOT NULL UNIQUE,
        model TEXT NOT NULL,
        serial TEXT NOT NULL COLLATE NOCASE,
        wwn TEXT NOT NULL,
        kind TEXT NOT NULL,
        firmware TEXT NOT NULL,
        capacity_bytes INTEGER,
        weak_identity INTEGER NOT NULL,
        simulated INTEGER NOT NULL,
        recorded_until REAL  -- the last date on which imported history has it in service
    )""",
    "CREATE INDEX drives_by_serial ON drives (serial)",
    """CREATE TABLE watched (  -- drives that a collector has seen, as against imported ones
        drive INTEGER PRIMARY KEY REFERENCES drives,
        collector TEXT NOT NULL,
        host TEXT NOT NULL,  -- empty for this host
        paths TEXT NOT NULL,  -- JSON: device name to location
        presence TEXT NOT NULL,
        problem TEXT NOT NULL,
        watched_since REAL NOT NULL,
        read_at REAL,
        reported_hours REAL,
        age_hours REAL,
        aged_at REAL,  -- when age_hours was last brought up to date
        first_age_hours REAL,
        first_aged_at REAL,
        health_passed INTEGER,
        reasons TEXT NOT NULL,  -- JSON list
        counters TEXT NOT NULL  -- JSON object
    )""",
    """CREATE TABLE spans (  -- stretches of watched service, which do not overlap
        drive INTEGER NOT NULL REFERENCES drives,
        entry_hours REAL NOT NULL,
        exit_hours REAL NOT NULL,
        PRIMARY KEY (drive, entry_hours)
    ) WITHOUT ROWID""",
    """CREATE TABLE readings (  -- a row where a counter changed
        drive INTEGER NOT NULL REFERENCES drives,
        counter TEXT NOT NULL,
        time INTEGER NOT NULL,
        value REAL NOT NULL,
        PRIMARY KEY (drive, counter, time)
    ) WITHOUT ROWID""",
    """CREATE TABLE conditions (  -- by age, a row where a counter of damage or wear changed
        id INTEGER PRIMARY KEY,
        drive INTEGER NOT NULL REFERENCES drives,
        age_hours REAL NOT NULL,
        counters TEXT NOT NULL  -- JSON object
    )""",
    "CREATE INDEX conditions_by_age ON conditions (drive, age_hours)",
    """CREATE TABLE advice (  -- the last date that was published
        drive INTEGER PRIMARY KEY REFERENCES drives ON DELETE CASCADE,
        replace_by REAL NOT NULL,
        time REAL NOT NULL
    )""",
    """CREATE TABLE arrays (
        host TEXT NOT NULL,  -- empty for this host
        name TEXT NOT NULL,
        collector TEXT NOT NULL,
        simulated INTEGER NOT NULL,
        seen_at REAL NOT NULL,
        absence TEXT NOT NULL,  -- its state, while the layout is not current
        note TEXT NOT NULL,
        layout TEXT NOT NULL,  -- JSON: the fields of an Array
        ties TEXT NOT NULL,  -- JSON: each member's name to the fields of a Tie
        PRIMARY KEY (host, name)
    )""",
    """CREATE TABLE repairs (  -- a row for each time that a stripe lost a place
        id INTEGER PRIMARY KEY,
        host TEXT NOT NULL,
        array TEXT NOT NULL,
        stripe TEXT NOT NULL,
        drive INTEGER REFERENCES drives ON DELETE SET NULL,
        successor INTEGER REFERENCES drives ON DELETE SET NULL,
        rebuilding INTEGER NOT NULL DEFAULT 0,
        failed_at REAL,  -- NULL where it was not seen to happen
        started_at REAL,
        finished_at REAL  -- NULL until it has
    )""",
    """CREATE TABLE incidents (  -- totals from the kernel's log
        drive INTEGER NOT NULL REFERENCES drives ON DELETE CASCADE,
        kind TEXT NOT NULL,
        count INTEGER NOT NULL,
        time REAL NOT NULL,
        PRIMARY KEY (drive, kind)
    ) WITHOUT ROWID""",
    """CREATE TABLE unclaimed_incidents (  -- those whose drive has not been read yet
        serial TEXT NOT NULL,
        device TEXT NOT NULL,
        kind TEXT NOT NULL,
        count INTEGER NOT NULL,
        time REAL NOT NULL,
        reported_at REAL NOT NULL
    )""",
    "CREATE TABLE checkpoints (plugin TEXT PRIMARY KEY, value TEXT NOT NULL)",
    """CREATE TABLE unit_events (  -- of arrays, hosts and enclosures, which can be repaired
        id INTEGER PRIMARY KEY,
        unit TEXT NOT NULL,
        kind TEXT NOT NULL,
        time REAL NOT NULL,
        note TEXT NOT NULL,
        withdraws INTEGER UNIQUE REFERENCES unit_events
    )""",
    """CREATE TABLE events (
        id INTEGER PRIMARY KEY,
        drive INTEGER NOT NULL REFERENCES drives,
        kind TEXT NOT NULL,
        witness TEXT NOT NULL,
        time REAL,
        age_hours REAL,
        note TEXT NOT NULL,
        withdraws INTEGER UNIQUE REFERENCES events,
        counters TEXT NOT NULL DEFAULT '{}'  -- JSON: what an acknowledgement accepted
    )""",
    "CREATE INDEX events_by_drive ON events (drive)",
    *(
        f"""CREATE TRIGGER no_{change.lower()}_of_{table} BEFORE {change} ON {table}
            BEGIN SELECT RAISE(ABORT, 'events are append-only'); END"""
        for table in ("events", "unit_events")
        for change in ("UPDATE", "DELETE")
    ),
    """CREATE VIEW standing_events AS
        SELECT * FROM events AS event
        WHERE kind != 'withdrawal'
          AND NOT EXISTS (SELECT 1 FROM events WHERE withdraws = event.id)""",
)

_VERSION_2 = (
    """CREATE TABLE forecasts (  -- of 30 days, as hazards; one is open, and the earlier are summed
        drive INTEGER PRIMARY KEY REFERENCES drives ON DELETE CASCADE,
        since REAL NOT NULL,  -- when the first was made
        time REAL NOT NULL,
        hazard REAL NOT NULL,
        earlier REAL NOT NULL DEFAULT 0,
        earlier_high REAL NOT NULL DEFAULT 0  -- the part of that from forecasts of a high risk
    )""",
)

_VERSION_3 = (
    # JSON: for each stripe, the most places that were ever seen filled.
    "ALTER TABLE arrays ADD COLUMN filled TEXT NOT NULL DEFAULT '{}'",
    """CREATE TABLE array_errors (  -- the counts that are above zero now
        host TEXT NOT NULL,
        array TEXT NOT NULL,
        member TEXT NOT NULL,  -- empty for what a scrub found
        kind TEXT NOT NULL,
        count INTEGER NOT NULL,
        grew_at REAL NOT NULL,
        credited INTEGER NOT NULL,  -- how many of them are in the counters of the member's drive
        PRIMARY KEY (host, array, member, kind)
    ) WITHOUT ROWID""",
)

_VERSION_4 = (
    "ALTER TABLE watched ADD COLUMN slot TEXT NOT NULL DEFAULT ''",
    """CREATE TABLE tags (  -- what the operator has written on a drive
        drive INTEGER PRIMARY KEY REFERENCES drives ON DELETE CASCADE,
        label TEXT NOT NULL,
        note TEXT NOT NULL,
        warranty_until REAL
    )""",
    """CREATE TABLE smart_tables (  -- as last read; the attributes' history is in `readings`
        drive INTEGER PRIMARY KEY REFERENCES drives ON DELETE CASCADE,
        attributes TEXT NOT NULL,  -- JSON: the fields of each Attribute
        self_tests TEXT NOT NULL  -- JSON: the fields of each SelfTest
    )""",
    """CREATE TABLE alerts (
        id INTEGER PRIMARY KEY AUTOINCREMENT,
        name TEXT NOT NULL,
        labels TEXT NOT NULL,  -- JSON object
        subject TEXT NOT NULL,
        severity TEXT NOT NULL,
        level INTEGER NOT NULL,
        summary TEXT NOT NULL,
        runbook TEXT NOT NULL,
        fired_at REAL,  -- NULL while it waits, or a graver one holds it back
        ended_at REAL,
        silenced_until REAL,
        note TEXT NOT NULL DEFAULT ''
    )""",
    "CREATE INDEX alerts_by_end ON alerts (ended_at)",
    "CREATE INDEX alerts_by_subject ON alerts (subject)",
)

_VERSION_5 = (
    "CREATE INDEX watched_by_host ON watched (host)",
    "CREATE INDEX repairs_by_array ON repairs (host, array)",
    """CREATE TABLE relayed_facts (  -- on a hub, what only the drive's own host can know
        drive INTEGER PRIMARY KEY REFERENCES drives ON DELETE CASCADE,
        label TEXT NOT NULL,
        warranty_until REAL,
        removable INTEGER NOT NULL,
        concern TEXT NOT NULL
    )""",
    """CREATE TABLE host_faults (  -- on a hub, the parts of another host's daemon that fail
        host TEXT NOT NULL,
        part TEXT NOT NULL,
        PRIMARY KEY (host, part)
    ) WITHOUT ROWID""",
)

_VERSION_6 = (
    "CREATE INDEX IF NOT EXISTS watched_by_collector ON watched (collector, presence)",
    "ALTER TABLE host_faults RENAME TO old_host_faults",
    """CREATE TABLE host_faults (  -- on a hub, the parts of another host's daemon that fail
        collector TEXT NOT NULL,
        host TEXT NOT NULL,
        part TEXT NOT NULL,
        PRIMARY KEY (collector, host, part)
    ) WITHOUT ROWID""",
    "INSERT INTO host_faults SELECT DISTINCT 'prometheus', host, part FROM old_host_faults",
    "DROP TABLE old_host_faults",
)

MIGRATIONS: Sequence[Sequence[str]] = (
    _VERSION_1,
    _VERSION_2,
    _VERSION_3,
    _VERSION_4,
    _VERSION_5,
    _VERSION_6,
)
