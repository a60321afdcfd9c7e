"""What a round is asked for, and what it reads of the store."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import NamedTuple

from driveward._config.model import Config
from driveward._daemon.reuse import MOST_DRIVES, Ranges, digest_of
from driveward._daemon.runner import Outcome
from driveward._model.arrays import ArrayState, WatchedArray
from driveward._model.life_cycle import Expectations
from driveward._model.snapshot import Snapshot
from driveward._model.status import DriveStatus
from driveward._store.database import open_store, reading, revision
from driveward._store.snapshot.fleet import read_fleet
from driveward._store.tables import alerts, arrays, checkpoints, forecasts, host_faults, watched
from driveward._store.tables.forecasts import TrackRecord
from driveward._store.tables.host_faults import Fault


@dataclass(frozen=True, kw_only=True)
class Request:
    """`yet_to_run` are the collectors that have not reported since the daemon started.

    What the store has of their drives may be long out of date, and is not published.
    """

    config: Config
    store_dir: Path
    report_dir: Path
    estimators: Sequence[str]
    yet_to_run: frozenset[str] = frozenset()
    failed: Mapping[str, Outcome] = field(default_factory=dict)

    def without(self, faults: Mapping[str, Outcome]) -> "Request":
        rest = [name for name in self.estimators if name not in faults]
        return replace(self, estimators=rest, failed={**self.failed, **faults})


class Inputs(NamedTuple):
    """What a round reads of the store, in one transaction."""

    revision: int
    fleet: list[DriveStatus]
    arrays: list[WatchedArray]
    is_hub: bool
    host_faults: list[Fault]
    checkpoints: dict[str, str]
    track_record: TrackRecord | None
    foretold: set[int]
    silences: dict[tuple[str, ...], float]
    snapshot: Snapshot | None
    digest: bytes


def read_inputs(
    request: Request, estimators: Sequence[str], ranges: Ranges | None, now: float
) -> Inputs:
    host, hidden, snapshot = request.config.host, request.yet_to_run, None
    retired_since = now - request.config.show_retired_for.total_seconds()
    expected = request.config.expectations
    with open_store(request.store_dir) as db, reading(db):
        fleet = read_fleet(
            db, host=host, retired_since=retired_since, yet_to_run=hidden, expected=expected
        )
        if estimators:
            from driveward._store.snapshot.take import take_snapshot  # It loads numpy.

            snapshot = take_snapshot(db, fleet, now, host=host, yet_to_run=hidden)
        stored = snapshot.arrays if snapshot else arrays.read_all(db, host=host, yet_to_run=hidden)
        layouts = [
            replace(each, stopped_from=None) if _is_put_away(each, expected) else each
            for each in stored
        ]
        is_small = len(fleet) <= MOST_DRIVES
        return Inputs(
            revision=revision(db),
            fleet=fleet,
            arrays=layouts,
            is_hub=watched.any_relayed(db) or any(each.array.host != host for each in layouts),
            host_faults=host_faults.read_all(db),
            checkpoints={name: checkpoints.read(db, name) for name in estimators},
            track_record=forecasts.track_record(db),
            foretold=forecasts.still_open(db, now),
            silences=alerts.silences(db, now),
            snapshot=snapshot,
            digest=digest_of(db, fleet, layouts, ranges)
            if is_small and ranges is not None
            else b"",
        )


def _is_put_away(layout: WatchedArray, expected: Expectations) -> bool:
    return layout.array.state is ArrayState.MISSING and expected.is_removable(layout.name)
