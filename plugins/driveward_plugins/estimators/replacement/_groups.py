"""Which costs hold for which drive."""

from fnmatch import fnmatchcase

import numpy as np
from numpy.typing import NDArray

from driveward.plugin import Drives
from driveward_plugins.estimators._columns import Mask
from driveward_plugins.estimators.replacement._rule import Costs
from driveward_plugins.estimators.replacement._settings import Patterns, ReplacementSettings


def cost_groups(drives: Drives, settings: ReplacementSettings) -> list[tuple[Costs, Mask]]:
    """Each drive is in the first group that it matches, or else in the last, which is for all."""
    free, groups = np.ones(len(drives), np.bool_), []
    for group in settings.groups:
        members = free & matching(drives, group)
        groups.append((Costs(*settings.terms(group)), members))
        free = free & ~members
    return [*groups, (Costs(*settings.terms()), free)]


def matching(drives: Drives, patterns: Patterns) -> Mask:
    return (
        (_matches(drives.model, patterns.model) | _matches(drives.model_key, patterns.model))
        & _matches(drives.host, patterns.host)
        & _matches(drives.kind, patterns.kind)
        & _matches(drives.serial, patterns.serial)
    )


def _matches(names: NDArray[np.str_], pattern: str) -> Mask:
    """As the shell matches, in any letter case."""
    if pattern == "*":
        return np.ones(len(names), np.bool_)
    distinct, which = np.unique(names, return_inverse=True)
    found = [fnmatchcase(name.lower(), pattern.lower()) for name in distinct.tolist()]
    return np.array(found, np.bool_)[which]
