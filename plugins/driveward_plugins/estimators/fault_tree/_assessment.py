"""Solving the configured trees, whose leaves can be live drives."""

import time
from collections import defaultdict
from typing import NamedTuple

import numpy as np

from driveward.plugin import Drives, DriveState
from driveward_plugins._forecasting.cohorts import cohorts, in_service
from driveward_plugins._forecasting.forecaster import Forecaster
from driveward_plugins._forecasting.outlook import HOURS_AHEAD
from driveward_plugins._time import HORIZON_HOURS
from driveward_plugins.estimators.fault_tree._settings import FaultTreeSettings
from driveward_reliability.fault_tree._laws import FAILED, Life, Stepwise, chance_by, laws_of
from driveward_reliability.fault_tree._summary import Estimate
from driveward_reliability.fault_tree._tree import Tree, TreeError, quoted, refuse
from driveward_reliability.fault_tree.solution import Solution


class Solved(NamedTuple):
    """`chances` are by horizon. By leaf, `leaves` has its chance in a year, `drives` its drive."""

    chances: dict[str, Estimate]
    leaves: dict[str, float]
    drives: dict[str, str]


def tree_row(name: str, tree: Tree, found: Solved | str) -> dict[str, object]:
    """For the API, and for the page to draw."""
    solved = Solved({}, {}, {}) if isinstance(found, str) else found
    gates = [
        {"event": event, "kind": gate.kind, "threshold": gate.threshold, "inputs": gate.inputs}
        for event, gate in tree.gates.items()
    ]
    leaves = [
        {
            "event": event,
            "drive": solved.drives.get(event),
            "probability_365d": solved.leaves.get(event),
            "triggers": tree.triggers.get(event, ()),
        }
        for event in tree.leaves
    ]
    return {
        "tree": name,
        **{
            f"probability_{h}": solved.chances[h][0] if solved.chances else None
            for h in HORIZON_HOURS
        },
        "reasons": [found] if isinstance(found, str) else [],
        "top": tree.top,
        "gates": gates,
        "leaves": leaves,
        "restrictions": [{"kind": each.kind, "inputs": each.inputs} for each in tree.restrictions],
    }


def assess(
    settings: FaultTreeSettings, drives: Drives, forecaster: Forecaster
) -> dict[str, Solved | str]:
    """For each tree its figures, or else why it has none."""
    # To pass the deadline would lose every tree. So the small go first, and none starts late.
    last_start = time.monotonic() + settings.deadline.total_seconds() / 2
    found: dict[str, Solved | str] = {}
    for source in sorted(settings.trees, key=lambda source: len(source.tree.leaves)):
        try:
            if time.monotonic() > last_start:
                raise TreeError("the other trees left it no time; raise the estimator's deadline")
            laws = drive_laws(source.tree, drives, forecaster) if source.tree.has_drives else None
            solution = Solution(source.tree, *HORIZON_HOURS.values(), laws=laws)
            own = laws_of(source.tree, source.tree.leaves, laws or {})
            found[source.name] = Solved(
                {h: solution.unreliability(hours) for h, hours in HORIZON_HOURS.items()},
                {leaf: chance_by(law, HORIZON_HOURS["365d"]) for leaf, law in own.items()},
                {
                    leaf: str(drives.name[row])
                    for row, leaf in _leaves_by_row(source.tree, drives).items()
                },
            )
        except TreeError as error:
            found[source.name] = str(error)
    return found


def drive_laws(tree: Tree, drives: Drives, forecaster: Forecaster) -> dict[str, Life]:
    """Raise `TreeError` for a drive without an estimate, which must not pass for a healthy one."""
    leaves = _leaves_by_row(tree, drives)
    laws: dict[str, Life] = {
        leaf: FAILED for row, leaf in leaves.items() if drives.state[row] == DriveState.FAILED
    }
    serving = in_service(drives)
    wanted = serving & np.isin(np.arange(len(drives)), list(leaves))
    for model, _, rows in cohorts(drives, forecaster.curves, wanted):
        view = forecaster.history.now(drives, rows)
        outlook = forecaster.outlook(model, view)
        # A tree runs on the calendar, and a drive ages only while it is on.
        cumulative = np.transpose(
            [outlook.at(hours * drives.duty_cycle[rows]) for hours in HOURS_AHEAD]
        )
        for row, its_own in zip(rows.tolist(), cumulative, strict=True):
            laws[leaves[row]] = Stepwise(HOURS_AHEAD, its_own)

    for row, leaf in leaves.items():
        if leaf not in laws:
            cause = "gives no believable age" if serving[row] else f"is {drives.state[row]}"
            raise refuse(
                tree.leaves[leaf].line,
                f"the drive {drives.name[row]} {cause}, so it has no risk figure",
            )
    return laws


def _leaves_by_row(tree: Tree, drives: Drives) -> dict[int, str]:
    by_serial = defaultdict(list)
    for row, serial in enumerate(drives.serial.tolist()):
        by_serial[serial].append(row)
    known = by_serial | {name: [row] for row, name in enumerate(drives.name.tolist())}

    leaves: dict[int, str] = {}
    for name, leaf in tree.leaves.items():
        if leaf.drive is None:
            continue
        rows, drive = known.get(leaf.drive), quoted(leaf.drive)
        if not rows:
            raise refuse(leaf.line, f"no watched drive has the name or serial number {drive}")
        if len(rows) > 1:
            raise refuse(
                leaf.line, f"{len(rows)} drives have the serial number {drive}; give a name"
            )
        if (twin := leaves.setdefault(rows[0], name)) != name:
            # As two leaves, one drive would count as its own mirror.
            raise refuse(leaf.line, f"{drive} is already the leaf {quoted(twin)}; use that one")
    return leaves
