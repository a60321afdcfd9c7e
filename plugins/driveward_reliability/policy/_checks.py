"""Which terms make sense. It loads no numpy, so that the daemon can check its config."""

import math
from collections.abc import Mapping
from typing import Any


def invalid_term(terms: Mapping[str, Any]) -> str:
    """What is wrong with these fields of a `Unit`, if anything."""
    checks = (
        (0 < terms["planned_cost"] < math.inf, "the planned cost must be above zero"),
        (
            terms["planned_cost"] <= terms["failure_cost"] < math.inf,
            "the failure cost includes the new unit, so make it the planned cost or more",
        ),
        (1 <= terms["ageing"] <= 100, "the ageing must be from 1 (none) to 100"),
        (0.01 <= terms["repair_ageing"] <= 1, "the repair ageing must be from 0.01 to 1 (none)"),
        (0 <= (terms["repair_hours"] or 0) < math.inf, "a repair must take zero hours or more"),
        (0 <= terms["repair_cost"] < math.inf, "the repair cost must be zero or more"),
        (0 <= terms["reward"] < math.inf, "the reward must be zero or more"),
    )
    return next((fix for holds, fix in checks if not holds), "")
