"""A declared cluster, completed from the fleet and solved."""

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import TypeAlias

from driveward_plugins.estimators.availability._fleet import Fleet, MeanTime
from driveward_plugins.estimators.availability._layout import with_layout
from driveward_plugins.estimators.availability._settings import (
    MEAN_TIMES,
    ClusterSettings,
    GroupSettings,
)
from driveward_plugins.estimators.availability._wording import downtime, downtime_range
from driveward_reliability.availability.cluster import Cluster, ClusterError
from driveward_reliability.availability.whole import Bracket, solve

Times: TypeAlias = Sequence[Mapping[str, MeanTime]]
"""For each group, by key."""


@dataclass(frozen=True)
class Solved:
    """`bracket` is for the mean times as estimated. `bounds` also carries the doubt in them."""

    settings: ClusterSettings
    times: Times
    cluster: Cluster
    bracket: Bracket
    bounds: Bracket

    @property
    def method(self) -> str:
        return "exact" if self.bracket.exact else "bracket"

    @property
    def misses_target(self) -> bool:
        """By the estimate, or where there is none, by the lower bound."""
        estimate, target = self.bracket.estimate, self.settings.target
        figure = self.bounds.lower if math.isnan(estimate) else estimate
        return target is not None and figure > target

    @property
    def shortfall(self) -> str:
        """In words, and empty if it meets its target."""
        if self.settings.target is None or not self.misses_target:
            return ""
        expected, estimate = downtime_range(self.bounds), self.bracket.estimate
        allowed = downtime(self.settings.target)
        if not math.isnan(estimate) and downtime(estimate) != expected:
            expected = f"{downtime(estimate)} ({expected})"
        return (
            f"Expect {self.settings.name} to be down {expected} a year; its target allows "
            f'{allowed}. "driveward availability" shows what would help.'
        )


@dataclass(frozen=True)
class Unsolved:
    settings: ClusterSettings
    reasons: Sequence[str]
    shortfall = ""


def assess(settings: ClusterSettings, fleet: Fleet | None) -> Solved | Unsolved:
    try:
        if settings.array:
            settings = with_layout(settings, fleet.snapshot.arrays if fleet else ())
    except ClusterError as error:
        return Unsolved(settings, [str(error)])
    times, missing = _mean_times(settings, fleet)
    if missing:
        return Unsolved(settings, missing)
    try:
        cluster, best, worst = (_build(settings, times, luck) for luck in (0, 1, -1))
        brackets = [
            solve(each) for each in ([cluster] if best == worst else [cluster, best, worst])
        ]
    except ClusterError as error:
        return Unsolved(settings, [str(error)])
    bounds = Bracket(min(b.lower for b in brackets), max(b.upper for b in brackets))
    return Solved(settings, times, cluster, brackets[0], bounds)


def _mean_times(settings: ClusterSettings, fleet: Fleet | None) -> tuple[Times, list[str]]:
    """Also all that is missing, so that one edit of the config can supply it."""
    times, missing = [dict[str, MeanTime]() for _ in settings.groups], []
    for at, group in enumerate(settings.groups):
        for key in MEAN_TIMES:
            try:
                times[at][key] = _mean_time(group, key, fleet)
            except ClusterError as error:
                missing.append(f"give {key} for group {at + 1}: {error}")
    return times, missing


def _mean_time(group: GroupSettings, key: str, fleet: Fleet | None) -> MeanTime:
    if hours := group.given.get(key):
        return MeanTime(hours, hours, hours, "configured")
    if fleet is None:
        raise ClusterError("there is no store that this user can read")
    return fleet.mean_time(group, key)


def _build(settings: ClusterSettings, times: Times, luck: int) -> Cluster:
    """A `luck` of 1 puts every time at the better end of its interval, and -1 at the worse."""

    def hours(key: str, time: MeanTime) -> float:
        longer = luck if key.endswith("mtbf") else -luck
        return {-1: time.lower_hours, 0: time.hours, 1: time.upper_hours}[longer]

    return settings.build(
        [
            group.build({key: hours(key, time) for key, time in its_times.items()})
            for group, its_times in zip(settings.groups, times, strict=True)
        ]
    )


def cluster_row(found: Solved | Unsolved, *, simulated_fleet: bool) -> dict[str, object]:
    settings = found.settings
    solved = found if isinstance(found, Solved) else None
    return {
        "cluster": settings.name,
        "nodes": sum(group.nodes for group in settings.groups),
        "need": settings.need,
        "crews": settings.crews,
        "method": solved.method if solved else "none",
        "unavailability": solved.bracket.estimate if solved else math.nan,
        "unavailability_lower": solved.bounds.lower if solved else math.nan,
        "unavailability_upper": solved.bounds.upper if solved else math.nan,
        "unavailability_target": settings.target,
        "misses_target": solved.misses_target if solved and settings.target else None,
        "mean_times": [
            {"group": number, "key": key, "hours": time.hours, "basis": time.basis}
            for number, times in enumerate(solved.times if solved else (), 1)
            for key, time in times.items()
        ],
        "reasons": list(found.reasons) if isinstance(found, Unsolved) else [],
        "simulated": simulated_fleet and settings.needs_fleet,
    }
