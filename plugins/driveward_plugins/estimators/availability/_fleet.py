"""A group's mean times to failure and to repair, from what the fleet has shown."""

import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from fnmatch import fnmatchcase
from itertools import pairwise
from typing import NamedTuple, get_args

import numpy as np
from scipy.special import gammaincinv

from driveward.plugin import Snapshot, UnitEvent, model_key
from driveward_plugins._forecasting.cohorts import cohorts, in_service
from driveward_plugins._forecasting.forecaster import Forecaster
from driveward_plugins._wording import count
from driveward_plugins.estimators.availability._settings import GroupSettings
from driveward_reliability._columns import Floats
from driveward_reliability.availability.cluster import ClusterError
from driveward_reliability.lifetime.curve import CONFIDENCE, Basis, Bounds
from driveward_reliability.lifetime.prior import HOURS_A_YEAR

_ENOUGH_EVENTS = 5
_PRESENT_HOURS = 30 * 24.0
_SERVICE_HOURS = 5 * HOURS_A_YEAR
_STRONGEST_FIRST = get_args(Basis)


@dataclass(frozen=True)
class MeanTime:
    """`lower_hours` and `upper_hours` are its 95% interval, and `evidence` is for a person."""

    lower_hours: float
    hours: float
    upper_hours: float
    basis: str
    evidence: str = ""


class _Spell(NamedTuple):
    down: bool
    hours: float
    ended: bool


@dataclass(frozen=True, eq=False)
class Fleet:
    snapshot: Snapshot
    forecaster: Forecaster

    def mean_time(self, group: GroupSettings, key: str) -> MeanTime:
        """Raises `ClusterError` where the fleet has too little to go by."""
        if key == "disk_mtbf":
            return self._disk_life(group)
        if key == "disk_mttr":
            return self._disk_repair(group.hosts)
        down = key == "server_mttr"
        spells = [spell for spell in self._host_spells(group.hosts) if spell.down == down]
        events = sum(spell.ended for spell in spells)
        seen = f"{count(events, 'repair' if down else 'failure')} recorded of hosts {group.hosts!r}"
        return _from_events(events, sum(spell.hours for spell in spells), seen)

    def _disk_life(self, group: GroupSettings) -> MeanTime:
        """The inverse of the drives' mean hazard over the next 30 days."""
        drives, curves = self.snapshot.drives, self.forecaster.curves
        wanted = in_service(drives) & np.isin(drives.host, self._hosts(group.hosts or "*"))
        if group.disk_model:
            wanted &= drives.model_key == model_key(group.disk_model)
        hazards, bases = list[Floats](), list[str]()
        for model, curve, rows in cohorts(drives, curves, wanted):
            view = self.forecaster.history.now(drives, rows)
            chance = self.forecaster.chance(model, view, _PRESENT_HOURS * drives.duty_cycle[rows])
            hazards.append(_hazard(chance, _PRESENT_HOURS))
            bases.append(curve.basis)
        if hazards:
            each = np.hstack(hazards)
            evidence = f"the present risk of {count(each.shape[1], 'drive')}"
            return _from_hazards(each, max(bases, key=_STRONGEST_FIRST.index), evidence)
        if not group.hosts and (model := model_key(group.disk_model)) in curves:
            hazard = _hazard(curves[model].failure_probability(0, _SERVICE_HOURS), _SERVICE_HOURS)
            return _from_hazards(hazard, curves[model].basis, f"the first 5 years of {model}")
        of_model = f" of the model {group.disk_model!r}" if group.disk_model else ""
        on_hosts = f" on hosts {group.hosts!r}" if group.hosts else ""
        raise ClusterError(f"no drive{of_model} with a known age is in service{on_hosts}")

    def _disk_repair(self, hosts: str) -> MeanTime:
        """Only a repair that was seen from the loss to the end includes the wait for a disk."""
        seconds = [
            repair.finished_at - repair.failed_at
            for repair in self.snapshot.repairs
            if _matches(repair.host, hosts or "*") and repair.finished_at > repair.failed_at
        ]
        where = f"on hosts {hosts!r}" if hosts else "in the fleet"
        seen = f"{count(len(seconds), 'array repair')} seen whole {where}"
        return _from_events(len(seconds), math.fsum(seconds) / 3600, seen)

    def _host_spells(self, pattern: str) -> Iterator[_Spell]:
        """Hosts that never failed count too, but only since someone has been keeping the record.

        Only watched hosts are taken, because the pattern may also match arrays and enclosures.
        """
        drives, now = self.snapshot.drives, self.snapshot.time
        records = {host: self.snapshot.units.get(host, ()) for host in self._hosts(pattern)}
        kept_since = min((events[0].time for events in records.values() if events), default=now)
        for host, events in records.items():
            start = max(kept_since, float(drives.watched_since[drives.host == host].min()))
            yield from _spells(events, start, now)

    def _hosts(self, pattern: str) -> list[str]:
        hosts = np.unique(self.snapshot.drives.host).tolist()
        return [host for host in hosts if _matches(host, pattern)]


def _matches(host: str, pattern: str) -> bool:
    return fnmatchcase(host.lower(), pattern.lower())


def _spells(events: Sequence[UnitEvent], start: float, now: float) -> Iterator[_Spell]:
    """A host is at work from `start`, unless its own record begins before."""
    if not events or start < events[0].time:
        events = [UnitEvent("start", start), *events]
    for event, following in pairwise([*events, UnitEvent("now", now)]):
        down = event.kind == "failure"
        ended = following.kind in (("repair", "replacement") if down else ("failure",))
        yield _Spell(down, max(following.time - event.time, 0) / 3600, ended)


def _from_events(events: int, hours: float, seen: str) -> MeanTime:
    """With Garwood's interval for the rate of a Poisson count."""
    if events < _ENOUGH_EVENTS:
        raise ClusterError(f"{seen}, and an estimate takes {_ENOUGH_EVENTS}")
    tail = (1 - CONFIDENCE) / 2
    fewest, most = float(gammaincinv(events, tail)), float(gammaincinv(events + 1, 1 - tail))
    return MeanTime(hours / most, hours / events, hours / fewest, "fleet", seen)


def _hazard(chance: Bounds, hours: float) -> Floats:
    """A row for each bound, and a column for each drive."""
    return np.asarray(-np.log1p(-np.clip(chance, 1e-300, 1 - 1e-15)) / hours)


def _from_hazards(hazards: Floats, basis: str, evidence: str) -> MeanTime:
    longest, hours, shortest = (1 / hazards.mean(axis=1)).tolist()
    return MeanTime(shortest, hours, longest, basis, evidence)
