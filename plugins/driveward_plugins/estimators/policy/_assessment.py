"""The (T, N) rule for the units on record, with their ageing fitted where there is enough of it."""

import math
from collections.abc import Iterator, Mapping, Sequence
from contextlib import suppress
from dataclasses import dataclass, field
from fnmatch import fnmatchcase
from itertools import product

import numpy as np

from driveward.plugin import PluginError, Snapshot, UnitEvent
from driveward_plugins import _wording as wording
from driveward_plugins._forecasting.results import UnitAdvice
from driveward_plugins.estimators.policy._settings import Group, Life, PolicySettings, Span
from driveward_reliability.lifetime.laws import _BY_FAMILY
from driveward_reliability.lifetime.sample import SampleError
from driveward_reliability.policy.ageing import AgeingFit, fit_ageing
from driveward_reliability.policy.rule import Rule, minimax_rule
from driveward_reliability.policy.unit import PolicyError, Unit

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


def advise(snapshot: Snapshot, settings: PolicySettings) -> Iterator[UnitAdvice]:
    waiting = dict(snapshot.units)
    for group in settings.groups:
        names = [name for name in waiting if fnmatchcase(name.lower(), group.units.lower())]
        if not names:
            continue
        pasts = {name: _replay(waiting.pop(name), snapshot.time) for name in names}
        rule, ageing, basis = _rule(group, list(pasts.values()))
        for name, past in pasts.items():
            date, why = _date(rule, past, snapshot.time)
            counts = (len(past.failures), rule.replace_at_failure)
            yield UnitAdvice(name, date, why, *counts, ageing, basis)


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


def possible_units(life: Life, terms: Mapping[str, Span | None]) -> list[Unit]:
    """`terms` are by the fields of `Unit`. Units that share a law and an ageing are neighbours."""
    lives = [
        _BY_FAMILY[life.family](**dict(zip(life.parameters, values, strict=True)))
        for values in product(*(_tried("life", span) for span in life.parameters.values()))
    ]
    with np.errstate(all="ignore"):
        if not all(0 < each.quantile(0.5) < math.inf for each in lives):
            raise PolicyError("that law has no life above zero")
    tried = {name: _tried(name, span) for name, span in sorted(terms.items()) if span}
    return [
        Unit(life=each, **dict(zip(tried, values, strict=True)))
        for each in lives
        for values in product(*tried.values())
    ]


def _tried(name: str, span: Span) -> list[float]:
    """The cost of a rule is monotonic in all but the law and the ageing."""
    if span.low < 0 and name != "life":
        return [span.low]  # To be refused by name.
    if name.endswith("cost"):
        return [span.high]
    if name == "reward":
        return [span.low]
    middle = [(span.low + span.high) / 2] if name in ("life", "ageing") else []
    return sorted({*span, *middle})
