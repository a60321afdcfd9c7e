"""Each folder of tests/released is a promise. Add to them, and never change one."""

import json
import sqlite3
from contextlib import closing

import pytest

from driveward._store.database import FILE_NAME
from support.release import RELEASED, contents, public_names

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
