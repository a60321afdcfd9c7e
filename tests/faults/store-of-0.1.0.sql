-- Written by 0.1.0 from nvme-worn-warning-04.json and md-nas-reserved-slots.txt.
PRAGMA application_id = 1685223031;
PRAGMA user_version = 1;
BEGIN TRANSACTION;
CREATE TABLE advice (  -- the last date that was published
        drive INTEGER PRIMARY KEY REFERENCES drives ON DELETE CASCADE,
        replace_by REAL NOT NULL,
        time REAL NOT NULL
    );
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
INSERT INTO "arrays" VALUES('','md9','md',0,1.79813276218602442748e+09,'','','{"name": "md9", "kind": "md", "stripes": [{"name": "0", "level": "raid1", "width": 32, "parity": 31, "lost": 29, "members": [{"name": "sda1", "state": "active", "serial": "", "devices": ["/dev/sda"], "slot": ""}, {"name": "sdb1", "state": "active", "serial": "", "devices": ["/dev/sdb"], "slot": ""}, {"name": "sdc1", "state": "active", "serial": "", "devices": ["/dev/sdc"], "slot": ""}], "vital": true}], "others": [], "activity": "", "progress": null, "declared": null, "note": "", "host": ""}','{"sda1": [null, 1798132162.1860244, false], "sdb1": [null, 1798132162.1860244, false], "sdc1": [null, 1798132162.1860244, false]}');
CREATE TABLE checkpoints (plugin TEXT PRIMARY KEY, value TEXT NOT NULL);
INSERT INTO "checkpoints" VALUES('lifetime','{"terms": "laws", "models": {}}');
INSERT INTO "checkpoints" VALUES('residual_life','{"terms": "{\"enabled\":true,\"deadline\":\"PT1M\",\"gamma_percent\":90.0,\"moments\":2,\"confidence_percent\":95.0}", "models": {}}');
INSERT INTO "checkpoints" VALUES('raised alerts','[{"alert": {"name": "DrivewardReplacementDue", "severity": "warning", "labels": {"drive": "MZVL2512HCJQ_FAKE0001", "host": "nas", "model": "SAMSUNG MZVL2512HCJQ-00B00", "serial": "FAKE0001"}, "summary": "Replace MZVL2512HCJQ_FAKE0001 on nas by 2026-12-24. It has failed."}, "source": "replacement", "since": 1798132764.0500798, "firing": false}, {"alert": {"name": "DrivewardArrayLossRisk", "severity": "warning", "labels": {"array": "md9"}, "summary": "md9 has a 100% chance of losing data within 30 days."}, "source": "durability", "since": 1798132764.0500798, "firing": false}, {"alert": {"name": "DrivewardDriveFailing", "severity": "critical", "labels": {"drive": "MZVL2512HCJQ_FAKE0001", "host": "nas", "model": "SAMSUNG MZVL2512HCJQ-00B00", "serial": "FAKE0001"}, "summary": "MZVL2512HCJQ_FAKE0001 at /dev/nvme0 on nas. The drive declares itself failing (2026-12-24): its reliability is degraded."}, "source": "", "since": 1798132764.0500798, "firing": true}, {"alert": {"name": "DrivewardArrayDegraded", "severity": "critical", "labels": {"array": "md9", "host": "nas"}, "summary": "md9 on nas is degraded. "}, "source": "", "since": 1798132764.0500798, "firing": true}]');
INSERT INTO "checkpoints" VALUES('log','[{"name": "DrivewardDriveFailing", "severity": "critical", "labels": {"instance": "nas", "drive": "MZVL2512HCJQ_FAKE0001", "host": "nas", "model": "SAMSUNG MZVL2512HCJQ-00B00", "serial": "FAKE0001"}, "summary": "MZVL2512HCJQ_FAKE0001 at /dev/nvme0 on nas. The drive declares itself failing (2026-12-24): its reliability is degraded."}, {"name": "DrivewardArrayDegraded", "severity": "critical", "labels": {"instance": "nas", "array": "md9", "host": "nas"}, "summary": "md9 on nas is degraded. "}]');
CREATE TABLE conditions (  -- by age, a row where a counter of damage or wear changed
        id INTEGER PRIMARY KEY,
        drive INTEGER NOT NULL REFERENCES drives,
        age_hours REAL NOT NULL,
        counters TEXT NOT NULL  -- JSON object
    );
INSERT INTO "conditions" VALUES(1,1,21000.0,'{"media_errors": 0.0, "spare_available_ratio": 1.0, "spare_threshold_ratio": 0.1, "wear_used_ratio": 1.04}');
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
INSERT INTO "drives" VALUES(1,'MZVL2512HCJQ_FAKE0001','SAMSUNG MZVL2512HCJQ-00B00','FAKE0001','','nvme','',512000000000,0,0,NULL);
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
INSERT INTO "events" VALUES(1,1,'failure','drive',1.79813276219780755044e+09,21000.0,'its reliability is degraded',NULL,'{}');
CREATE TABLE incidents (  -- totals from the kernel's log
        drive INTEGER NOT NULL REFERENCES drives ON DELETE CASCADE,
        kind TEXT NOT NULL,
        count INTEGER NOT NULL,
        time REAL NOT NULL,
        PRIMARY KEY (drive, kind)
    ) WITHOUT ROWID;
CREATE TABLE meta (revision INTEGER NOT NULL);
INSERT INTO "meta" VALUES(2);
CREATE TABLE readings (  -- a row where a counter changed
        drive INTEGER NOT NULL REFERENCES drives,
        counter TEXT NOT NULL,
        time INTEGER NOT NULL,
        value REAL NOT NULL,
        PRIMARY KEY (drive, counter, time)
    ) WITHOUT ROWID;
INSERT INTO "readings" VALUES(1,'critical_warning',1798132762,4.0);
INSERT INTO "readings" VALUES(1,'error_log_entries',1798132762,0.0);
INSERT INTO "readings" VALUES(1,'media_errors',1798132762,0.0);
INSERT INTO "readings" VALUES(1,'spare_available_ratio',1798132762,1.0);
INSERT INTO "readings" VALUES(1,'spare_threshold_ratio',1798132762,0.1);
INSERT INTO "readings" VALUES(1,'temperature_celsius',1798132762,35.0);
INSERT INTO "readings" VALUES(1,'wear_used_ratio',1798132762,1.04);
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
INSERT INTO "repairs" VALUES(1,'','md9','0',NULL,NULL,0,NULL,NULL,NULL);
INSERT INTO "repairs" VALUES(2,'','md9','0',NULL,NULL,0,NULL,NULL,NULL);
INSERT INTO "repairs" VALUES(3,'','md9','0',NULL,NULL,0,NULL,NULL,NULL);
INSERT INTO "repairs" VALUES(4,'','md9','0',NULL,NULL,0,NULL,NULL,NULL);
INSERT INTO "repairs" VALUES(5,'','md9','0',NULL,NULL,0,NULL,NULL,NULL);
INSERT INTO "repairs" VALUES(6,'','md9','0',NULL,NULL,0,NULL,NULL,NULL);
INSERT INTO "repairs" VALUES(7,'','md9','0',NULL,NULL,0,NULL,NULL,NULL);
INSERT INTO "repairs" VALUES(8,'','md9','0',NULL,NULL,0,NULL,NULL,NULL);
INSERT INTO "repairs" VALUES(9,'','md9','0',NULL,NULL,0,NULL,NULL,NULL);
INSERT INTO "repairs" VALUES(10,'','md9','0',NULL,NULL,0,NULL,NULL,NULL);
INSERT INTO "repairs" VALUES(11,'','md9','0',NULL,NULL,0,NULL,NULL,NULL);
INSERT INTO "repairs" VALUES(12,'','md9','0',NULL,NULL,0,NULL,NULL,NULL);
INSERT INTO "repairs" VALUES(13,'','md9','0',NULL,NULL,0,NULL,NULL,NULL);
INSERT INTO "repairs" VALUES(14,'','md9','0',NULL,NULL,0,NULL,NULL,NULL);
INSERT INTO "repairs" VALUES(15,'','md9','0',NULL,NULL,0,NULL,NULL,NULL);
INSERT INTO "repairs" VALUES(16,'','md9','0',NULL,NULL,0,NULL,NULL,NULL);
INSERT INTO "repairs" VALUES(17,'','md9','0',NULL,NULL,0,NULL,NULL,NULL);
INSERT INTO "repairs" VALUES(18,'','md9','0',NULL,NULL,0,NULL,NULL,NULL);
INSERT INTO "repairs" VALUES(19,'','md9','0',NULL,NULL,0,NULL,NULL,NULL);
INSERT INTO "repairs" VALUES(20,'','md9','0',NULL,NULL,0,NULL,NULL,NULL);
INSERT INTO "repairs" VALUES(21,'','md9','0',NULL,NULL,0,NULL,NULL,NULL);
INSERT INTO "repairs" VALUES(22,'','md9','0',NULL,NULL,0,NULL,NULL,NULL);
INSERT INTO "repairs" VALUES(23,'','md9','0',NULL,NULL,0,NULL,NULL,NULL);
INSERT INTO "repairs" VALUES(24,'','md9','0',NULL,NULL,0,NULL,NULL,NULL);
INSERT INTO "repairs" VALUES(25,'','md9','0',NULL,NULL,0,NULL,NULL,NULL);
INSERT INTO "repairs" VALUES(26,'','md9','0',NULL,NULL,0,NULL,NULL,NULL);
INSERT INTO "repairs" VALUES(27,'','md9','0',NULL,NULL,0,NULL,NULL,NULL);
INSERT INTO "repairs" VALUES(28,'','md9','0',NULL,NULL,0,NULL,NULL,NULL);
INSERT INTO "repairs" VALUES(29,'','md9','0',NULL,NULL,0,NULL,NULL,NULL);
CREATE TABLE spans (  -- stretches of watched service, which do not overlap
        drive INTEGER NOT NULL REFERENCES drives,
        entry_hours REAL NOT NULL,
        exit_hours REAL NOT NULL,
        PRIMARY KEY (drive, entry_hours)
    ) WITHOUT ROWID;
INSERT INTO "spans" VALUES(1,21000.0,21000.0);
CREATE TABLE unclaimed_incidents (  -- those whose drive has not been read yet
        serial TEXT NOT NULL,
        device TEXT NOT NULL,
        kind TEXT NOT NULL,
        count INTEGER NOT NULL,
        time REAL NOT NULL,
        reported_at REAL NOT NULL
    );
CREATE TABLE unit_events (  -- of arrays, hosts and enclosures, which can be repaired
        id INTEGER PRIMARY KEY,
        unit TEXT NOT NULL,
        kind TEXT NOT NULL,
        time REAL NOT NULL,
        note TEXT NOT NULL,
        withdraws INTEGER UNIQUE REFERENCES unit_events
    );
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
INSERT INTO "watched" VALUES(1,'smartctl','','{"/dev/nvme0":""}','active','',1.79813276219780755044e+09,1.79813276219780755044e+09,21000.0,21000.0,1.79813276219780755044e+09,21000.0,1.79813276219780755044e+09,0,'["its reliability is degraded"]','{"critical_warning":4.0,"media_errors":0.0,"wear_used_ratio":1.04,"spare_available_ratio":1.0,"spare_threshold_ratio":0.1,"error_log_entries":0.0,"temperature_celsius":35.0}');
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
