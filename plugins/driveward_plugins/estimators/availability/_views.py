"""What `availability` prints of one cluster, for a person and for a program."""

import math
from collections.abc import Iterator, Sequence
from contextlib import suppress
from dataclasses import asdict

import click

from driveward.plugin import Context
from driveward_plugins._wording import age, count
from driveward_plugins.estimators.availability import _wording as wording
from driveward_plugins.estimators.availability._assessment import Solved, Unsolved
from driveward_plugins.estimators.availability._fleet import MeanTime
from driveward_reliability.availability.cluster import ClusterError, Group
from driveward_reliability.availability.remedies import Remedy, clear_best, rank_remedies
from driveward_reliability.availability.stages import Decomposition, decompose
from driveward_reliability.availability.whole import Bracket

_FIRST_STAGES = 6


def report(context: Context, found: Solved | Unsolved) -> None:
    name = found.settings.name
    if isinstance(found, Unsolved):
        if context.json:
            nothing = _figures(math.nan, Bracket(math.nan, math.nan)) | {"stages": {}}
            context.emit({"cluster": name, "method": "none", "reasons": found.reasons} | nothing)
        else:
            rows = [("Cluster", name), *(("No figure", reason) for reason in found.reasons)]
            context.table(["", ""], rows)
        return
    remedies, decomposition = rank_remedies(found.cluster), Decomposition((), converged=False)
    with suppress(ClusterError):  # L0's wait can overflow where the headline does not.
        decomposition = decompose(found.cluster)
    if context.json:
        context.emit(_record(found, remedies, decomposition))
        return
    context.table(["", ""], _headline(found))
    if found.settings.needs_fleet:
        click.echo()
        context.table(["Group", "Key", ">Mean", "95% interval", "Basis"], _times(found))
    _show_remedies(context, remedies, doubted=found.settings.needs_fleet)
    if decomposition.stages:
        _show_stages(context, decomposition)


def _figures(estimate: float, bounds: Bracket) -> dict[str, object]:
    return {
        "unavailability": estimate,
        "unavailability_lower": bounds.lower,
        "unavailability_upper": bounds.upper,
    }


def _record(
    found: Solved, remedies: Sequence[Remedy], decomposition: Decomposition
) -> dict[str, object]:
    estimate, stages, best = found.bracket.estimate, decomposition.stages, clear_best(remedies)
    return {
        "cluster": found.settings.name or None,
        "method": found.method,
        **_figures(estimate, found.bounds),
        "bracket_width": found.bracket.width,
        "nines": wording.nines(estimate),
        "downtime_seconds_a_year": estimate * wording.SECONDS_A_YEAR,
        "target": found.settings.target,
        "load_crews": found.cluster.load,
        "mean_times": [{key: asdict(time) for key, time in t.items()} for t in found.times],
        "remedies": [
            {"change": r.change, **_figures(r.unavailability.estimate, r.unavailability)}
            for r in remedies
        ],
        "best_remedy": best and best.change,
        "stages": {stage.name: stage.unavailability for stage in stages},
        "efficiency_retention": {stage.name: stage.efficiency_retention for stage in stages},
        "stages_converged": decomposition.converged,
    }


def _headline(found: Solved) -> Iterator[tuple[str, str]]:
    cluster, bracket, settings = found.cluster, found.bracket, found.settings
    shape = f"needs {cluster.need:,} of {count(cluster.nodes, 'node')}"
    title = f"{settings.name}: " if settings.name else ""
    yield "Cluster", f"{title}{shape}, with {count(cluster.crews, 'crew')}"
    for number, group in enumerate(cluster.groups, 1):
        yield f"Group {number}" if len(cluster.groups) > 1 else "Nodes", _describe(group)

    digits = 2 if settings.needs_fleet else 6
    yield "Unavailability", f"{wording.figure(bracket, digits)} ({_standing(found)})"
    if bracket.upper < 1:
        least = "" if bracket.width < 1.01 else "at least "
        yield "Availability", least + wording.in_nines(bracket.upper)
    if bracket.lower > 0 or bracket.upper < 1:
        yield "Downtime", f"{wording.downtime_range(bracket)} a year, on average"
    if found.bounds != bracket:
        doubt = f"{wording.figure(found.bounds, 2)}, or {wording.downtime_range(found.bounds)}"
        yield "Range", f"{doubt} a year, with the doubt in the mean times"
    if settings.target is not None:
        allowed = f"{settings.target_percent}%, or {wording.downtime(settings.target)} a year"
        yield "Target", f"{allowed}: {_verdict(found, settings.target)}"
    if cluster.load >= cluster.crews:
        work = f"with every part running, failures bring work for {cluster.load:,.1f} crews"
        yield "Overloaded", work


def _describe(group: Group) -> str:
    servers, disks = group.servers, group.disks
    return (
        f"{group.nodes:,} that need {servers.need} of {count(servers.count, 'server')} "
        f"and {disks.need} of {count(disks.count, 'disk')}"
        f"{', powered off for repair' * group.powered_off}"
    )


def _standing(found: Solved) -> str:
    width = found.bracket.width
    if found.bracket.exact:
        return "exact for the mean times below" if found.settings.needs_fleet else "exact"
    if math.isnan(found.bracket.estimate):
        return "a proven bracket, too wide for an estimate"
    if width < 1.0001:
        return "a proven bracket, under 0.01% wide"
    return f"a proven bracket, {100 * (width - 1):.3g}% wide"


def _verdict(found: Solved, target: float) -> str:
    if found.bounds.upper <= target:
        return "met"
    if found.bounds.lower > target:
        return "missed"
    if math.isnan(found.bracket.estimate):
        return "cannot tell"
    return f"{'missed' if found.misses_target else 'met'} by the estimate, but not for certain"


def _times(found: Solved) -> Iterator[list[str]]:
    for number, times in enumerate(found.times, 1):
        for key, time in times.items():
            yield [str(number), key, age(time.hours), *_doubt(time)]


def _doubt(time: MeanTime) -> tuple[str, str]:
    if not time.evidence:
        return "", time.basis
    return f"{age(time.lower_hours)} to {age(time.upper_hours)}", f"{time.basis}: {time.evidence}"


def _show_remedies(context: Context, remedies: Sequence[Remedy], *, doubted: bool) -> None:
    best = clear_best(remedies)
    click.echo(f"\nWhat would help most: {best.change if best else 'no clear winner'}.")
    context.table(
        ["Change", "Unavailability", "Downtime a year"],
        [
            [
                remedy.change,
                wording.figure(remedy.unavailability, 2 if doubted else 3),
                wording.downtime_range(remedy.unavailability),
            ]
            for remedy in remedies
        ],
    )


def _show_stages(context: Context, decomposition: Decomposition) -> None:
    stages = decomposition.stages
    rows = [
        [stage.name, wording.share(stage.unavailability, 6), f"{stage.efficiency_retention:.4%}"]
        for stage in (*stages[:_FIRST_STAGES], *stages[_FIRST_STAGES:][-1:])
    ]
    rows[-1][0] += " (converged)" if decomposition.converged else " (not converged)"
    click.echo("\nThe decomposition estimate takes nodes as independent, and is not a bound.")
    context.table(["Stage", "Unavailability", ">Efficiency retention"], rows)
