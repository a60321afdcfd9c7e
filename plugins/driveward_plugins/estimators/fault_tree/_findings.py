"""The chance of each configured tree's top event."""

import time

from driveward.plugin import Alert, Drives, Findings, Series
from driveward_plugins.estimators._horizons import HORIZON_HOURS
from driveward_plugins.estimators.fault_tree._drives import drive_laws
from driveward_plugins.estimators.fault_tree._plugin import (
    ERROR,
    PROBABILITY,
    SOLVED,
    FaultTreeSettings,
    Source,
)
from driveward_plugins.estimators.fault_tree._tree import TreeError
from driveward_plugins.estimators.fault_tree.solution import Solution
from driveward_plugins.estimators.risk._forecaster import Forecaster


def assess(settings: FaultTreeSettings, drives: Drives, forecaster: Forecaster) -> Findings:
    # To pass the deadline would lose every tree. So the small go first, and none starts late.
    last_start = time.monotonic() + settings.deadline.total_seconds() / 2
    series, alerts = list[Series](), []
    for source in sorted(settings.trees, key=lambda source: len(source.tree.leaves)):
        try:
            if time.monotonic() > last_start:
                raise TreeError("the other trees left it no time; raise the estimator's deadline")
            series += _solve(source, drives, forecaster)
        except TreeError as error:
            series.append(SOLVED.series(0, tree=source.name))
            alerts.append(_unsolved(source.name, error))
    return Findings(series=series, alerts=alerts)


def _solve(source: Source, drives: Drives, forecaster: Forecaster) -> list[Series]:
    laws = drive_laws(source.tree, drives, forecaster) if source.tree.has_drives else None
    solution = Solution(source.tree, *HORIZON_HOURS.values(), laws=laws)
    series = [SOLVED.series(1, tree=source.name)]
    for horizon, hours in HORIZON_HOURS.items():
        chance, error = solution.unreliability(hours)
        series += [
            PROBABILITY.series(chance, tree=source.name, horizon=horizon),
            ERROR.series(error, tree=source.name, horizon=horizon),
        ]
    return series


def _unsolved(name: str, error: TreeError) -> Alert:
    return Alert(
        name="DrivewardFaultTreeUnsolved",
        severity="warning",
        labels={"tree": name},
        summary=f"The fault tree {name} has no figure: {error}.",
    )
