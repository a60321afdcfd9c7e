"""`availability`."""

from collections.abc import Callable, Iterator, Sequence
from typing import TYPE_CHECKING, Any

import click
from pydantic import ValidationError

from driveward.plugin import Context, InputError, command
from driveward_plugins.estimators.availability._settings import (
    MEAN_TIMES,
    AvailabilitySettings,
    ClusterSettings,
    GroupSettings,
    parse_mean_time,
)
from driveward_reliability.availability.cluster import ClusterError

if TYPE_CHECKING:
    from driveward_plugins.estimators.availability._assessment import Solved, Unsolved

_REQUIRED = ("nodes", "need", *MEAN_TIMES)

_Decorator = Callable[[Callable[..., None]], Callable[..., None]]


def _count(name: str, meaning: str) -> _Decorator:
    return click.option(name, type=int, metavar="N", help=meaning)


def _time(name: str, meaning: str) -> _Decorator:
    return click.option(name, type=parse_mean_time, metavar="HOURS", help=meaning)


@command()
@_count("--nodes", "In the cluster.")
@_count("--need", "The nodes that must be up.")
@_count("--crews", "The repairs that can go on at a time. Default: 1.")
@_count("--servers", "In a node. Default: 1.")
@_count("--need-servers", "Those that a node needs. Default: 1.")
@_count("--disks", "In a node. Default: 1.")
@_count("--need-disks", "Those that a node needs. Default: 1.")
@_time("--server-mtbf", "The mean time that one server works.")
@_time("--server-mttr", "The mean time to repair it, once a crew is there.")
@_time("--disk-mtbf", "The mean time that one disk works.")
@_time("--disk-mttr", "The mean time to replace and rebuild it.")
@click.option("--powered-off", is_flag=True, default=None, help="A node is off during a repair.")
def availability(context: Context, **options: Any) -> None:
    """Find how much of the time a cluster is down, and what would help.

    Without the options that describe a cluster, it shows those in the config.
    """
    given = {key: value for key, value in options.items() if value is not None}
    clusters = [_described(given)] if given else _configured(context)

    from driveward_plugins.estimators.availability._assessment import Unsolved
    from driveward_plugins.estimators.availability._views import report

    for number, found in enumerate(_assess(context, clusters)):
        if given and isinstance(found, Unsolved):
            raise InputError(found.reasons[0])
        if number and not context.json:
            click.echo("\n")
        report(context, found)


def _described(given: dict[str, Any]) -> ClusterSettings:
    if missing := [_option(key) for key in _REQUIRED if key not in given]:
        raise InputError(f"to describe a cluster, also give {', '.join(missing)}")
    whole = {key: given.pop(key) for key in ("need", "crews") if key in given}
    try:
        return ClusterSettings(name="", groups=(GroupSettings(**given),), **whole)
    except ValidationError as error:
        cause: ClusterError = error.errors()[0]["ctx"]["error"]
        raise InputError(f"{_option(cause.key)}: {cause.problem}") from None


def _configured(context: Context) -> Sequence[ClusterSettings]:
    if clusters := context.settings("availability", AvailabilitySettings).clusters:
        return clusters
    raise InputError(
        "the config has no [[estimators.availability.clusters]]; add one, or describe a cluster "
        f"with {', '.join(map(_option, _REQUIRED))}"
    )


def _assess(context: Context, clusters: Sequence[ClusterSettings]) -> Iterator["Solved | Unsolved"]:
    from driveward_plugins.estimators.availability._assessment import assess
    from driveward_plugins.estimators.availability._fleet import Fleet

    fleet = None
    if any(cluster.needs_fleet for cluster in clusters) and context.has_store:
        snapshot = context.snapshot()
        fleet = Fleet(snapshot, context.result("risk", snapshot))
    return (assess(cluster, fleet) for cluster in clusters)


def _option(key: str) -> str:
    return "--" + key.replace("_", "-")
