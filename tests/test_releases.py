"""Each folder of tests/released is a promise. Add to them, and never change one."""

import json
import sqlite3
from contextlib import closing

import pytest

from driveward._store.database import FILE_NAME
from support.paths import FAULTS
from support.release import RELEASED, contents, public_names
from support.smartctl import fault

each_release = pytest.mark.parametrize("release", sorted(RELEASED.iterdir()), ids=lambda p: p.name)


@each_release
def test_its_public_names_are_still_there(release):
    assert set((release / "names.txt").read_text().splitlines()) - public_names() == set()


@pytest.mark.slow
@each_release
def test_its_store_opens_whole(host, release):
    host.state_dir.mkdir()
    with closing(sqlite3.connect(host.state_dir / FILE_NAME)) as db:
        db.executescript((release / "store.sql").read_text())
    assert contents(host) == json.loads((release / "contents.json").read_text())
    assert set(host.once().plugins.values()) == {1}


@pytest.mark.slow
def test_what_0_1_0_took_for_failed_opens_whole_and_can_be_withdrawn_for_good(host, machine):
    host.state_dir.mkdir()
    with closing(sqlite3.connect(host.state_dir / FILE_NAME)) as db:
        db.executescript((FAULTS / "store-of-0.1.0.sql").read_text())
    host.smartctl.plug("nvme0", fault("nvme-worn-warning-04"), type="nvme")
    machine.md((FAULTS / "md-nas-reserved-slots.txt").read_text())
    host.configure(f'[collectors.md]\nproc_root = "{machine.proc}"\nsys_root = "{machine.folder}"')

    assert host.once().states == {"FAKE0001": "failed"}
    assert "record correction" in " ".join(host.json("status", "FAKE0001")[0]["reasons"])
    host.json("record", "correction", "FAKE0001")
    metrics = host.once()
    assert metrics.states == {"FAKE0001": "active"}
    assert metrics.value("array_state", array="md9", state="healthy") == 1
    (drive,) = host.json("status", "FAKE0001")
    assert [event["kind"] for event in drive["events"]] == ["failure", "withdrawal"]
