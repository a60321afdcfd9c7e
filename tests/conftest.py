import csv
import gzip
import os
import shutil
from collections import defaultdict
from pathlib import Path

import numpy as np
import pytest
from hypothesis import Phase, settings

from driveward._config import files
from driveward._store.database import open_store
from driveward_reliability.lifetime.sample import Sample
from support.files import Shelf
from support.host import Host
from support.machine import Machine
from support.paths import SHARED_DATA
from support.store import Bench

# An example takes about a second, which is too slow for shrinking.
settings.register_profile(
    "steady",
    deadline=None,
    derandomize=True,
    database=None,
    phases=[Phase.explicit, Phase.generate],
)
settings.load_profile("steady")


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
    monkeypatch.setattr(files, "SYSTEM_CONFIG", tmp_path / "no-system-config.toml")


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


@pytest.fixture(scope="session")
def backblaze(data):
    """Each model's real lifetimes, read without the importers."""
    models = defaultdict(list)
    with gzip.open(data / "backblaze/lifetimes.csv.gz", "rt") as file:
        for row in csv.DictReader(file):
            models[row["model"]].append([row["exit_hours"], row["failed"], row["entry_hours"]])
    columns = {model: np.array(rows, dtype=float).T for model, rows in models.items()}
    return {
        m: Sample(end, failed=out == 1, entry=start) for m, (end, out, start) in columns.items()
    }


@pytest.fixture
def machine(tmp_path):
    return Machine(tmp_path)


@pytest.fixture
def shelf(tmp_path):
    return Shelf(tmp_path)
