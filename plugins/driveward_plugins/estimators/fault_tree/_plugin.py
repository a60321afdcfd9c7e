from collections.abc import Mapping
from typing import Any

from driveward.plugin import AlertRule, Findings, Metric, Snapshot
from driveward_plugins._alerts import Alerts
from driveward_plugins._steady import SteadyEstimator
from driveward_plugins.estimators.fault_tree._settings import FaultTreeSettings

PROBABILITY = Metric(
    "driveward_fault_tree_probability",
    "Chance of a fault tree's top event within 30d and within 365d.",
    ("tree", "horizon"),
)
ERROR = Metric(
    "driveward_fault_tree_probability_error",
    "How far the solver may be off that chance: 0 where exact, and at 99.9% confidence where "
    "simulated. It leaves out any doubt about the leaves.",
    ("tree", "horizon"),
)
SOLVED = Metric(
    "driveward_fault_tree_solved",
    "1 where a tree has a figure, and 0 where it has none, as when one of its drives is missing.",
    ("tree",),
)


class FaultTreeEstimator(SteadyEstimator):
    settings: FaultTreeSettings
    needs = ("risk",)
    metrics = (PROBABILITY, ERROR, SOLVED)

    def estimate(self, snapshot: Snapshot, results: Mapping[str, Any]) -> Findings:
        if not self.settings.trees:
            return Findings(tables={"fault_trees": []}, result={})

        from driveward_plugins.estimators.fault_tree._assessment import assess, tree_row

        series, unsolved, assessed = [], {}, assess(self.settings, snapshot.drives, results["risk"])
        for name, found in assessed.items():
            series.append(SOLVED.series(not isinstance(found, str), tree=name))
            if isinstance(found, str):
                unsolved[name] = found
                continue
            for horizon, (chance, error) in found.chances.items():
                series.append(PROBABILITY.series(chance, tree=name, horizon=horizon))
                series.append(ERROR.series(error, tree=name, horizon=horizon))
        rows = [tree_row(s.name, s.tree, assessed[s.name]) for s in self.settings.trees]
        return Findings(series=series, tables={"fault_trees": rows}, result=unsolved)

    @AlertRule("DrivewardFaultTreeUnsolved", needs=["fault_tree"])
    def unsolved(self, snapshot: Snapshot, results: Mapping[str, Any]) -> Alerts:
        for name, cause in results["fault_tree"].items():
            yield {"tree": name}, f"The fault tree {name} has no figure: {cause}."
