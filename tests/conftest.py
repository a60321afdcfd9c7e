import os
import shutil
from pathlib import Path

import pytest

from driveward import _config
from driveward._store.database import open_store
from support.host import Host
from support.paths import SHARED_DATA
from support.store import Bench


@pytest.hookimpl(wrapper=True)
def pytest_runtest_makereport():
    report = yield
    if report.skipped and os.environ.get("CI"):
        report.outcome = "failed"
        report.longrepr = f"nothing may be skipped in CI: {report.longrepr}"
    return report


@pytest.fixture(autouse=True)
def _apart_from_this_machine(monkeypatch, tmp_path):
    for name in [name for name in os.environ if name.startswith("DRIVEWARD_")]:
        monkeypatch.delenv(name)
    monkeypatch.setattr(_config, "SYSTEM_CONFIG", tmp_path / "no-system-config.toml")


@pytest.fixture(scope="session")
def data():
    if not SHARED_DATA.is_dir():
        pytest.skip("needs the real drive data in ../shared/data")
    return SHARED_DATA


@pytest.fixture(scope="session")
def program():
    def find(name):
        found = shutil.which(name) or shutil.which(name, path="/usr/sbin")
        return Path(found) if found else pytest.skip(f"needs {name}")

    return find


@pytest.fixture
def host(tmp_path):
    host = Host(tmp_path)
    yield host
    host.close()


@pytest.fixture
def bench():
    with open_store(None) as db:
        yield Bench(db)
