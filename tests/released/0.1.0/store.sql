PRAGMA application_id = 1685223031;
PRAGMA user_version = 1;
BEGIN TRANSACTION;
CREATE TABLE advice (  -- the last date that was published
        drive INTEGER PRIMARY KEY REFERENCES drives ON DELETE CASCADE,
        replace_by REAL NOT NULL,
        time REAL NOT NULL
    );
INSERT INTO "advice" VALUES(5,1708121600.0,1700345600.0);
CREATE TABLE arrays (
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
    );
INSERT INTO "arrays" VALUES('','md0','test',0,1700345600.0,'','','{"name": "md0", "kind": "md", "stripes": [{"name": "0", "level": "raid1", "width": 2, "parity": 1, "lost": 0, "members": [{"name": "a", "state": "active", "serial": "SOUND", "devices": [], "slot": ""}, {"name": "b", "state": "active", "serial": "FAILS", "devices": [], "slot": ""}], "vital": true}], "others": [], "activity": "", "progress": null, "declared": null, "note": "", "host": ""}','{"a": [3, 1700085800.0, false], "b": [4, 1700259200.0, false]}');
CREATE TABLE checkpoints (plugin TEXT PRIMARY KEY, value TEXT NOT NULL);
INSERT INTO "checkpoints" VALUES('test','day 3');
CREATE TABLE conditions (  -- by age, a row where a counter of damage or wear changed
        id INTEGER PRIMARY KEY,
        drive INTEGER NOT NULL REFERENCES drives,
        age_hours REAL NOT NULL,
        counters TEXT NOT NULL  -- JSON object
    );
INSERT INTO "conditions" VALUES(1,3,20000.0,'{"offline_uncorrectable_sectors": 0.0, "pending_sectors": 0.0, "reallocated_sectors": 0.0, "reported_uncorrectable_errors": 0.0}');
INSERT INTO "conditions" VALUES(2,4,20000.0,'{"offline_uncorrectable_sectors": 0.0, "pending_sectors": 0.0, "reallocated_sectors": 0.0, "reported_uncorrectable_errors": 0.0}');
INSERT INTO "conditions" VALUES(3,5,20000.0,'{"offline_uncorrectable_sectors": 0.0, "pending_sectors": 0.0, "reallocated_sectors": 0.0, "reported_uncorrectable_errors": 0.0}');
INSERT INTO "conditions" VALUES(4,6,20000.0,'{"wear_used_ratio": 0.0}');
INSERT INTO "conditions" VALUES(5,5,20024.0,'{"offline_uncorrectable_sectors": 0.0, "pending_sectors": 0.0, "reallocated_sectors": 8.0, "reported_uncorrectable_errors": 0.0}');
INSERT INTO "conditions" VALUES(6,6,20024.0,'{"wear_used_ratio": 0.01}');
INSERT INTO "conditions" VALUES(7,5,20048.0,'{"offline_uncorrectable_sectors": 0.0, "pending_sectors": 0.0, "reallocated_sectors": 16.0, "reported_uncorrectable_errors": 0.0}');
INSERT INTO "conditions" VALUES(8,6,20048.0,'{"wear_used_ratio": 0.02}');
INSERT INTO "conditions" VALUES(9,5,20072.0,'{"offline_uncorrectable_sectors": 0.0, "pending_sectors": 0.0, "reallocated_sectors": 24.0, "reported_uncorrectable_errors": 0.0}');
INSERT INTO "conditions" VALUES(10,6,20072.0,'{"wear_used_ratio": 0.03}');
CREATE TABLE drives (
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
    );
INSERT INTO "drives" VALUES(1,'M1_OLD1','M1','OLD1','','unknown','',NULL,0,0,NULL);
INSERT INTO "drives" VALUES(2,'M1_OLD2','M1','OLD2','','unknown','',NULL,0,0,NULL);
INSERT INTO "drives" VALUES(3,'ST4000DM000_SOUND','ST4000DM000','SOUND','','hdd','',NULL,0,0,NULL);
INSERT INTO "drives" VALUES(4,'ST4000DM000_FAILS','ST4000DM000','FAILS','','hdd','',NULL,0,0,NULL);
INSERT INTO "drives" VALUES(5,'ST4000DM000_GROWS','ST4000DM000','GROWS','','hdd','',NULL,0,0,NULL);
INSERT INTO "drives" VALUES(6,'M1_FLASH','M1','FLASH','','nvme','',NULL,0,0,NULL);
CREATE TABLE events (
        id INTEGER PRIMARY KEY,
        drive INTEGER NOT NULL REFERENCES drives,
        kind TEXT NOT NULL,
        witness TEXT NOT NULL,
        time REAL,
        age_hours REAL,
        note TEXT NOT NULL,
        withdraws INTEGER UNIQUE REFERENCES events,
        counters TEXT NOT NULL DEFAULT '{}'  -- JSON: what an acknowledgement accepted
    );
INSERT INTO "events" VALUES(1,1,'failure','import',NULL,30000.0,'',NULL,'{}');
INSERT INTO "events" VALUES(2,4,'failure','array',1700172800.0,20024.0,'md0 threw it out',NULL,'{}');
INSERT INTO "events" VALUES(3,4,'repair','array',1700345600.0,NULL,'md0 has its redundancy back',NULL,'{}');
INSERT INTO "events" VALUES(4,4,'withdrawal','array',1700345600.0,NULL,'md0 took it back',2,'{}');
INSERT INTO "events" VALUES(5,5,'acknowledgement','operator',1700345601.0,20072.0,'',NULL,'{"reallocated_sectors": 24.0, "pending_sectors": 0.0, "offline_uncorrectable_sectors": 0.0, "reported_uncorrectable_errors": 0.0}');
CREATE TABLE incidents (  -- totals from the kernel's log
        drive INTEGER NOT NULL REFERENCES drives ON DELETE CASCADE,
        kind TEXT NOT NULL,
        count INTEGER NOT NULL,
        time REAL NOT NULL,
        PRIMARY KEY (drive, kind)
    ) WITHOUT ROWID;
INSERT INTO "incidents" VALUES(5,'io_error',8,1700259200.0);
CREATE TABLE meta (revision INTEGER NOT NULL);
INSERT INTO "meta" VALUES(7);
CREATE TABLE readings (  -- a row where a counter changed
        drive INTEGER NOT NULL REFERENCES drives,
        counter TEXT NOT NULL,
        time INTEGER NOT NULL,
        value REAL NOT NULL,
        PRIMARY KEY (drive, counter, time)
    ) WITHOUT ROWID;
INSERT INTO "readings" VALUES(3,'offline_uncorrectable_sectors',1700086400,0.0);
INSERT INTO "readings" VALUES(3,'pending_sectors',1700086400,0.0);
INSERT INTO "readings" VALUES(3,'reallocated_sectors',1700086400,0.0);
INSERT INTO "readings" VALUES(3,'reported_uncorrectable_errors',1700086400,0.0);
INSERT INTO "readings" VALUES(4,'offline_uncorrectable_sectors',1700086400,0.0);
INSERT INTO "readings" VALUES(4,'pending_sectors',1700086400,0.0);
INSERT INTO "readings" VALUES(4,'reallocated_sectors',1700086400,0.0);
INSERT INTO "readings" VALUES(4,'reported_uncorrectable_errors',1700086400,0.0);
INSERT INTO "readings" VALUES(5,'offline_uncorrectable_sectors',1700086400,0.0);
INSERT INTO "readings" VALUES(5,'pending_sectors',1700086400,0.0);
INSERT INTO "readings" VALUES(5,'reallocated_sectors',1700086400,0.0);
INSERT INTO "readings" VALUES(5,'reallocated_sectors',1700172800,8.0);
INSERT INTO "readings" VALUES(5,'reallocated_sectors',1700259200,16.0);
INSERT INTO "readings" VALUES(5,'reallocated_sectors',1700345600,24.0);
INSERT INTO "readings" VALUES(5,'reported_uncorrectable_errors',1700086400,0.0);
INSERT INTO "readings" VALUES(6,'wear_used_ratio',1700086400,0.0);
INSERT INTO "readings" VALUES(6,'wear_used_ratio',1700172800,0.01);
INSERT INTO "readings" VALUES(6,'wear_used_ratio',1700259200,0.02);
INSERT INTO "readings" VALUES(6,'wear_used_ratio',1700345600,0.03);
CREATE TABLE repairs (  -- a row for each time that a stripe lost a place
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
    );
INSERT INTO "repairs" VALUES(1,'','md0','0',4,4,1,NULL,NULL,1700345600.0);
CREATE TABLE spans (  -- stretches of watched service, which do not overlap
        drive INTEGER NOT NULL REFERENCES drives,
        entry_hours REAL NOT NULL,
        exit_hours REAL NOT NULL,
        PRIMARY KEY (drive, entry_hours)
    ) WITHOUT ROWID;
INSERT INTO "spans" VALUES(1,0.0,30000.0);
INSERT INTO "spans" VALUES(2,900.0,41000.0);
INSERT INTO "spans" VALUES(3,20000.0,20072.0);
INSERT INTO "spans" VALUES(4,20000.0,20072.0);
INSERT INTO "spans" VALUES(5,20000.0,20072.0);
INSERT INTO "spans" VALUES(6,20000.0,20072.0);
CREATE TABLE unclaimed_incidents (  -- those whose drive has not been read yet
        serial TEXT NOT NULL,
        device TEXT NOT NULL,
        kind TEXT NOT NULL,
        count INTEGER NOT NULL,
        time REAL NOT NULL,
        reported_at REAL NOT NULL
    );
INSERT INTO "unclaimed_incidents" VALUES('UNSEEN','','io_error',2,1700172800.0,1700259200.0);
INSERT INTO "unclaimed_incidents" VALUES('UNSEEN','','io_error',2,1700259200.0,1700345600.0);
CREATE TABLE unit_events (  -- of arrays, hosts and enclosures, which can be repaired
        id INTEGER PRIMARY KEY,
        unit TEXT NOT NULL,
        kind TEXT NOT NULL,
        time REAL NOT NULL,
        note TEXT NOT NULL,
        withdraws INTEGER UNIQUE REFERENCES unit_events
    );
INSERT INTO "unit_events" VALUES(1,'jbod','failure',1698796800.0,'',NULL);
CREATE TABLE watched (  -- drives that a collector has seen, as against imported ones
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
    );
INSERT INTO "watched" VALUES(3,'test','','{"SOUND":""}','active','',1700086400.0,1700345600.0,20072.0,20072.0,1700345600.0,20000.0,1700086400.0,1,'[]','{"reallocated_sectors":0.0,"reported_uncorrectable_errors":0.0,"pending_sectors":0.0,"offline_uncorrectable_sectors":0.0}');
INSERT INTO "watched" VALUES(4,'test','','{"FAILS":""}','active','',1700086400.0,1700345600.0,20072.0,20072.0,1700345600.0,20000.0,1700086400.0,1,'[]','{"reallocated_sectors":0.0,"reported_uncorrectable_errors":0.0,"pending_sectors":0.0,"offline_uncorrectable_sectors":0.0}');
INSERT INTO "watched" VALUES(5,'test','','{"GROWS":""}','active','',1700086400.0,1700345600.0,20072.0,20072.0,1700345600.0,20000.0,1700086400.0,1,'[]','{"reallocated_sectors":24.0,"reported_uncorrectable_errors":0.0,"pending_sectors":0.0,"offline_uncorrectable_sectors":0.0}');
INSERT INTO "watched" VALUES(6,'test','','{"FLASH":""}','active','',1700086400.0,1700345600.0,20072.0,20072.0,1700345600.0,20000.0,1700086400.0,1,'[]','{"wear_used_ratio":0.03}');
CREATE INDEX drives_by_serial ON drives (serial);
CREATE INDEX conditions_by_age ON conditions (drive, age_hours);
CREATE INDEX events_by_drive ON events (drive);
CREATE TRIGGER no_update_of_events BEFORE UPDATE ON events
            BEGIN SELECT RAISE(ABORT, 'events are append-only'); END;
CREATE TRIGGER no_delete_of_events BEFORE DELETE ON events
            BEGIN SELECT RAISE(ABORT, 'events are append-only'); END;
CREATE TRIGGER no_update_of_unit_events BEFORE UPDATE ON unit_events
            BEGIN SELECT RAISE(ABORT, 'events are append-only'); END;
CREATE TRIGGER no_delete_of_unit_events BEFORE DELETE ON unit_events
            BEGIN SELECT RAISE(ABORT, 'events are append-only'); END;
CREATE VIEW standing_events AS
        SELECT * FROM events AS event
        WHERE kind != 'withdrawal'
          AND NOT EXISTS (SELECT 1 FROM events WHERE withdraws = event.id);
COMMIT;
