"""A cluster, as a row of the API's table `clusters`."""

import math

from driveward_plugins.estimators.availability._assessment import Solved, Unsolved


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
