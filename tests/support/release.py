"""What a release promises to keep: its public names, and a store that it wrote.

PYTHONPATH=tests python -m support.release    # records the present version in tests/released
"""

import json
import pkgutil
import tempfile
from contextlib import closing
from importlib import import_module
from pathlib import Path
from sqlite3 import connect

import click
import yaml

import driveward
import driveward_reliability
from driveward._cli.main import cli
from driveward._config.model import Config
from driveward._config.source import ConfigSource
from driveward._model.core_metrics import CORE_METRICS
from driveward._registry import load_setup
from driveward._store.database import FILE_NAME, open_store
from driveward._store.tables import advice, checkpoints
from driveward.plugin import Array, Checkpoint, Incident, Member, Stripe
from driveward_plugins import estimators
from support.advice import acknowledge, hard_drive, nvme
from support.host import Host
from support.paths import ROOT
from support.prometheus import RULES
from support.store import DAY, Bench, life

RELEASED = ROOT / "tests/released"
_SERIALS = ("SOUND", "GROWS", "FAILS", "FLASH")
_DRIVE_KEYS = ("drive", "state", "model", "power_on_hours", "counters", "kernel_errors")


def public_names():
    plugins = [p for p in load_setup(ConfigSource()).installed if p.package == "driveward"]
    sections = {f"{p.kind}.{p.name}": p for p in plugins}
    # Rules are also configured under `estimators`; tests/plugins/rules holds them to that.
    sections |= {f"estimators.{p.name}": p for p in plugins if p.kind == "rules"}
    metrics = [*CORE_METRICS, *(m for p in plugins for m in getattr(p.cls, "metrics", ()))]
    rules = yaml.safe_load(RULES.read_text())["groups"][0]["rules"]
    return {
        *(f"plugin {section}" for section in sections),
        *(f"setting {key}" for key in Config.model_fields),
        *(
            f"setting {s}.{key}"
            for s, p in sections.items()
            for key in type(p.settings).model_fields
        ),
        *(f"metric {m.name}{{{','.join(m.labels)}}}" for m in metrics),
        *(f"alert {rule['alert']}" for rule in rules if "alert" in rule),
        *(f"python driveward.plugin.{name}" for name in driveward.plugin.__all__),
        *_commands(),
        *_library(),
    }


def contents(host):
    """What can be seen of a store that does not depend on the day, nor on the estimators."""
    drives = [host.json("status", serial)[0] for serial in _SERIALS]
    with open_store(host.state_dir) as db:
        bench = Bench(db)
        snapshot = bench.snapshot
        seen = {
            "drives": [{k: d[k] for k in (*_DRIVE_KEYS, "history", "events")} for d in drives],
            "arrays": [[a["array"], a["members"]] for a in host.json("status", "--arrays")],
            "service": [list(map(float, stretch)) for stretch in bench.service()],
            "repairs": len(snapshot.repairs),
            "units": {unit: len(events) for unit, events in snapshot.units.items()},
            "advice": advice.read_all(db),
            "checkpoint": checkpoints.read(db, "test"),
        }
    return json.loads(json.dumps(seen))


def _commands():
    context = click.Context(cli)
    for name in cli.list_commands(context):
        command = cli.get_command(context, name)
        yield f"command {name}"
        options = (each for each in command.params if isinstance(each, click.Option))
        yield from (f"command {name} {flag}" for option in options for flag in option.opts)


def _library():
    """Under `estimators` are the old paths of the library, which only import it."""
    for package in (driveward_reliability, estimators):
        for found in pkgutil.walk_packages(package.__path__, f"{package.__name__}."):
            names = {} if "._" in found.name else vars(import_module(found.name))
            for name, value in names.items():
                home = getattr(value, "__module__", "")
                is_own = (
                    home.startswith("driveward") if package is estimators else home == found.name
                )
                if name[0] != "_" and is_own:
                    yield f"python {found.name}.{name}"


def _mirror(second):
    members = (Member(name="a", serial="SOUND", state="active"), second)
    lost = int(second.state != "active")
    stripe = Stripe(name="0", level="raid1", width=2, parity=1, lost=lost, members=members)
    return Array(name="md0", kind="md", stripes=(stripe,))


def _fill(host):
    """Something in every table."""
    with open_store(host.state_dir) as db:
        bench = Bench(db)
        bench.now = 1_700_000_000.0
        bench.load(life("OLD1", 30_000, failed=True), life("OLD2", 41_000, entry_hours=900))
        for day, state in enumerate(["active", "failed", "rebuilding", "active"]):
            hours = 20_000 + 24 * day
            bench.poll(
                *(hard_drive(serial, hours) for serial in ("SOUND", "FAILS")),
                hard_drive("GROWS", hours, reallocated_sectors=8 * day),
                nvme("FLASH", hours, wear_used_ratio=day / 100),
                _mirror(Member(name="b", serial="FAILS", state=state)),
                *(
                    Incident(kind="io_error", count=2, time=bench.now, serial=serial)
                    for serial in ("GROWS", "UNSEEN")
                ),
                Checkpoint(f"day {day}"),
                after_hours=24,
            )
        acknowledge(bench, "GROWS")
        advice.remember(db, {bench.row("GROWS")["id"]: bench.now + 90 * DAY}, bench.now)
    host.json("record", "failure", "--unit", "jbod", "--at", "2023-11-01")


def _record(folder):
    folder.mkdir()
    (folder / "names.txt").write_text("".join(f"{name}\n" for name in sorted(public_names())))
    with tempfile.TemporaryDirectory() as scratch:
        _fill(host := Host(Path(scratch)))
        with closing(connect(host.state_dir / FILE_NAME)) as db:
            pragmas = [
                f"PRAGMA {name} = {db.execute(f'PRAGMA {name}').fetchone()[0]};"
                for name in ("application_id", "user_version")
            ]
            (folder / "store.sql").write_text("\n".join([*pragmas, *db.iterdump(), ""]))
        (folder / "contents.json").write_text(json.dumps(contents(host), indent=1) + "\n")


if __name__ == "__main__":
    _record(RELEASED / driveward.__version__)
