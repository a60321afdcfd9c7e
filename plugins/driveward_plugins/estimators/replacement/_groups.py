"""Which costs hold for which drive."""

from fnmatch import fnmatchcase

import numpy as np
from numpy.typing import NDArray

from driveward.plugin import Drives
from driveward_plugins.estimators.lifetime._cohorts import Mask
from driveward_plugins.estimators.replacement._rule import Costs
from driveward_plugins.estimators.replacement._settings import ReplacementSettings


def cost_groups(drives: Drives, settings: ReplacementSettings) -> list[tuple[Costs, Mask]]:
    """Each drive is in the first group that it matches, or else in the last, which is for all."""
    free, groups = np.ones(len(drives), np.bool_), []
    for group in settings.groups:
        members = (
            free
            & (matches(drives.model, group.model) | matches(drives.model_key, group.model))
            & matches(drives.host, group.host)
            & matches(drives.kind, group.kind)
            & matches(drives.serial, group.serial)
        )
        groups.append((Costs(*settings.terms(group)), members))
        free = free & ~members
    return [*groups, (Costs(*settings.terms()), free)]


def matches(names: NDArray[np.str_], pattern: str) -> Mask:
    """As the shell matches, in any letter case."""
    if pattern == "*":
        return np.ones(len(names), np.bool_)
    distinct, which = np.unique(names, return_inverse=True)
    found = [fnmatchcase(name.lower(), pattern.lower()) for name in distinct.tolist()]
    return np.array(found, np.bool_)[which]
