"""The (T, N) rule for the units on record, with their ageing fitted where there is enough of it."""

import math
from collections.abc import Sequence
from contextlib import suppress
from dataclasses import dataclass, field
from fnmatch import fnmatchcase

from driveward.plugin import Alert, Findings, PluginError, Series, Snapshot, UnitEvent
from driveward_plugins.estimators import _wording as wording
from driveward_plugins.estimators.lifetime.sample import SampleError
from driveward_plugins.estimators.policy._plugin import (
    AGEING,
    FAILURES,
    REPLACE_AT_FAILURE,
    REPLACE_BY,
    Group,
    PolicySettings,
)
from driveward_plugins.estimators.policy._scenarios import possible_units
from driveward_plugins.estimators.policy._terms import Life, Span
from driveward_plugins.estimators.policy.ageing import AgeingFit, fit_ageing
from driveward_plugins.estimators.policy.rule import Rule, minimax_rule
from driveward_plugins.estimators.policy.unit import PolicyError

_FARTHEST = 100 * 365.25 * 86400

Spell = tuple[float, int, bool]
"""Its hours, the repairs before it, and whether it ended by itself."""


@dataclass
class _History:
    """`failures` are the times of those since it was last new, and `runs` its times at work."""

    working: list[Spell] = field(default_factory=list)
    repairs: list[Spell] = field(default_factory=list)
    failures: list[float] = field(default_factory=list)
    runs: list[tuple[float, float]] = field(default_factory=list)


@dataclass(frozen=True)
class UnitAdvice:
    name: str
    date: float
    why: str


def advise(snapshot: Snapshot, settings: PolicySettings) -> Findings:
    waiting, series, advised = dict(snapshot.units), list[Series](), list[UnitAdvice]()
    for group in settings.groups:
        names = [name for name in waiting if fnmatchcase(name.lower(), group.units.lower())]
        if not names:
            continue
        pasts = {name: _replay(waiting.pop(name), snapshot.time) for name in names}
        rule, ageing, basis = _rule(group, list(pasts.values()))
        for name, past in pasts.items():
            advised.append(UnitAdvice(name, *_date(rule, past, snapshot.time)))
            series += [
                REPLACE_BY.series(advised[-1].date, unit=name),
                FAILURES.series(len(past.failures), unit=name),
                REPLACE_AT_FAILURE.series(rule.replace_at_failure, unit=name),
                AGEING.series(ageing, unit=name, basis=basis),
            ]
    alerts = [
        Alert(
            name="DrivewardUnitReplacementDue",
            severity="warning",
            labels={"unit": unit.name},
            summary=f"Replace {unit.name} by {wording.date(unit.date)}. {unit.why}",
        )
        for unit in advised
        if unit.date <= snapshot.time + settings.notice.total_seconds()
    ]
    return Findings(series=series, alerts=alerts, result=advised)


def _replay(events: Sequence[UnitEvent], now: float) -> _History:
    """Nothing is counted from before a unit's first event."""
    past = _History()
    for event, following in zip(events, [*events[1:], UnitEvent("now", now)], strict=True):
        hours, before = (following.time - event.time) / 3600, len(past.failures)
        if event.kind == "failure":
            past.repairs.append((hours, before, following.kind == "repair"))
            past.failures.append(event.time)
            continue
        if event.kind == "replacement":
            past.failures, past.runs = [], []
        past.working.append((hours, len(past.failures), following.kind == "failure"))
        past.runs.append((event.time, following.time))
    return past


def _rule(group: Group, pasts: Sequence[_History]) -> tuple[Rule, float, str]:
    """A fitted ageing is taken as a range, so that the rule holds up over its interval."""
    life, terms, basis = group.life, group.terms, "configured"
    ageing = sum(group.ageing) / 2
    with suppress(SampleError):
        fit = _fit([spell for past in pasts for spell in past.working])
        life = Life("weibull", {k: Span(v, v) for k, v in fit.first.parameters.items()})
        terms["ageing"] = Span(*(min(max(end, 1.0), 100.0) for end in fit[2:]))
        ageing, basis = max(fit.ratio, 1.0), "fitted"
    with suppress(SampleError):
        fit = _fit([spell for past in pasts for spell in past.repairs])
        hours = fit.first.scale * math.gamma(1 + 1 / fit.first.shape)
        ratio = min(max(fit.ratio, 0.01), 1.0)
        terms |= {"repair_hours": Span(hours, hours), "repair_ageing": Span(ratio, ratio)}
    try:
        return minimax_rule(possible_units(life, terms)), ageing, basis
    except PolicyError as error:
        raise PluginError(f"the units {group.units!r}: {error}") from None


def _fit(spells: Sequence[Spell]) -> AgeingFit:
    return fit_ageing(*([spell[column] for spell in spells] for column in range(3)))


def _date(rule: Rule, past: _History, now: float) -> tuple[float, str]:
    if len(past.failures) >= rule.replace_at_failure:
        number = int(rule.replace_at_failure)
        return past.failures[number - 1], f"From failure number {number} on, a new one is cheaper."
    left, date = rule.replace_at_hours * 3600, now
    for start, end in past.runs:
        if left <= end - start:
            date = start
            break
        left -= end - start
    if left > _FARTHEST:
        return math.inf, ""
    return date + left, f"From {wording.age(rule.replace_at_hours)} at work, a new one is cheaper."
