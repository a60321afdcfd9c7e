"""The laws of the leaves that are live drives, from now on."""

from collections import defaultdict

import numpy as np

from driveward.plugin import Drives, DriveState
from driveward_plugins.estimators._cohorts import cohorts, in_service
from driveward_plugins.estimators.fault_tree._laws import FAILED, Life, Stepwise
from driveward_plugins.estimators.fault_tree._tree import Tree, quoted, refuse
from driveward_plugins.estimators.risk._forecaster import Forecaster
from driveward_plugins.estimators.risk._outlook import HOURS_AHEAD


def drive_laws(tree: Tree, drives: Drives, forecaster: Forecaster) -> dict[str, Life]:
    """Raise `TreeError` for a drive without an estimate, which must not pass for a healthy one."""
    leaves = _leaves_by_row(tree, drives)
    laws: dict[str, Life] = {
        leaf: FAILED for row, leaf in leaves.items() if drives.state[row] == DriveState.FAILED
    }
    serving = in_service(drives)
    wanted = serving & np.isin(np.arange(len(drives)), list(leaves))
    for model, _, rows in cohorts(drives, forecaster.curves, wanted):
        view = forecaster.trail.now(drives, rows)
        outlook = forecaster.outlook(model, view)
        # A tree runs on the calendar, and a drive ages only while it is on.
        spent = np.transpose([outlook.at(hours * drives.duty_cycle[rows]) for hours in HOURS_AHEAD])
        for row, its_own in zip(rows.tolist(), spent, strict=True):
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
