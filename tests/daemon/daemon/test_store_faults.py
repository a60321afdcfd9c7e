"""Whatever befalls the store, a drive that fails meanwhile shows, and so does the fault."""

import errno
import os
import sqlite3
import tempfile
from contextlib import ExitStack, closing, contextmanager
from types import SimpleNamespace

import pytest

from driveward._config.source import ConfigSource
from driveward._daemon import estimating, jobs, service
from driveward._registry import load_setup
from driveward._store import database, failover
from support.host import Metrics
from support.smartctl import ata

pytestmark = pytest.mark.slow


class Running:
    """The daemon's jobs, one round at a time."""

    def __init__(self, host, stack):
        setup = load_setup(ConfigSource(host.config))
        self.published, self.store = stack.enter_context(service._claim(setup))
        self._jobs = stack.enter_context(closing(jobs.Jobs(setup, self.published, self.store)))

    def round(self):
        self._jobs.run_each_once()
        return Metrics.of(self.published.exposition)


@pytest.fixture
def start(host, monkeypatch):
    monkeypatch.setattr(estimating, "_LONGEST_REST_SECONDS", 0)
    monkeypatch.setattr(database, "_BUSY_SECONDS", 0.1)
    monkeypatch.setattr(failover, "_IN_MEMORY", host.write("run/.keep", "").parent)
    host.smartctl.plug("sda", ata("A"))
    host.once()
    with ExitStack() as stack:
        yield lambda: Running(host, stack)


def fail_and_grow(host):
    host.smartctl.plug("sda", ata("A", passed=False))
    for number in range(39):
        host.smartctl.plug(f"sdb{number}", ata(f"NEW{number}-{'X' * 60}", model="M" * 99))


def no_temporary_folder():
    raise FileNotFoundError(errno.ENOENT, "No usable temporary directory found")


@contextmanager
def full(file, monkeypatch):
    migrate = database.migrate

    def capped(db, path):
        migrate(db, path)
        if path == file:
            db.execute("PRAGMA max_page_count = 1")  # SQLite raises that to the present size.

    with monkeypatch.context() as patch:
        patch.setattr(database, "migrate", capped)
        patch.setattr(tempfile, "gettempdir", no_temporary_folder)
        yield


@contextmanager
def locked(file, monkeypatch):
    with closing(sqlite3.connect(file, isolation_level=None)) as other:
        other.execute("BEGIN IMMEDIATE")
        yield


def overwrite(file, offset, data):
    with file.open("r+b") as stream:
        stream.seek(offset)
        stream.write(data)


@pytest.mark.parametrize("fault", [full, locked])
def test_health_is_served_through_a_fault_and_stored_after_it(host, start, monkeypatch, fault):
    daemon = start()
    assert daemon.round().states == {"A": "active"}
    fail_and_grow(host)
    with fault(host.state_dir / database.FILE_NAME, monkeypatch):
        metrics = daemon.round()
        assert (metrics.states["A"], len(metrics.states)) == ("failed", 40)
        assert metrics.value("store_success") == 0
        status = host.ask("status", "A")
        assert "failed" in status.stdout
        assert f"is {fault.__name__}" in status.stderr

    metrics = daemon.round()
    assert (metrics.states["A"], metrics.value("store_success")) == ("failed", 1)
    assert daemon.store.folder == host.state_dir
    assert [event["kind"] for event in host.json("status", "A")[0]["events"]] == ["failure"]


@pytest.mark.parametrize(
    ("free_blocks", "flags", "trouble"), [(0, 0, "full"), (10**6, os.ST_RDONLY, "read-only")]
)
def test_status_warns_of_a_disk_on_which_the_daemon_can_leave_no_word(
    host, start, monkeypatch, free_blocks, flags, trouble
):
    start().round()
    assert host.ask("status").stderr == ""
    disk = SimpleNamespace(f_flag=flags, f_bavail=free_blocks, f_frsize=4096)
    monkeypatch.setattr(os, "statvfs", lambda path: disk)
    (file := host.state_dir / database.FILE_NAME).unlink()
    file.mkdir()  # SQLite refuses that in the same words as a store on such a disk.
    assert f"is {trouble}, so these states may be out of date" in host.ask("status").stderr
    assert f"its disk is {trouble}" in host.ask("ack", "A").stderr


def test_status_says_what_to_do_where_it_has_no_room_for_a_round(host, start, monkeypatch):
    monkeypatch.setattr(tempfile, "gettempdir", no_temporary_folder)
    assert "set TMPDIR to a folder that has room" in host.ask("status").stderr


def test_the_daemon_starts_on_a_read_only_store_and_leaves_nothing_behind(host, start):
    # Root may write to any file, but SQLite only reads one of a later write format.
    overwrite(file := host.state_dir / database.FILE_NAME, 18, b"\3")
    before = file.read_bytes()
    fail_and_grow(host)
    metrics = host.once()
    assert (metrics.states["A"], metrics.value("store_success")) == ("failed", 0)
    assert file.read_bytes() == before
    assert [path.name for path in (host.folder / "run").iterdir()] == [".keep"]


@pytest.mark.parametrize("offset", [0, 3 * 4096])
def test_a_damaged_store_is_kept_aside_and_stays_a_fault(host, start, offset):
    overwrite(file := host.state_dir / database.FILE_NAME, offset, b"\xff" * 4096)
    before = file.read_bytes()
    fail_and_grow(host)
    daemon = start()
    metrics = daemon.round()
    assert (metrics.states["A"], metrics.value("store_success")) == ("failed", 0)
    (aside,) = host.state_dir.glob("damaged-*")
    assert (aside / file.name).read_bytes() == before
    assert str(aside) in daemon.published.faults["store"]

    aside.rename(host.folder / "elsewhere")
    assert daemon.round().value("store_success") == 1
