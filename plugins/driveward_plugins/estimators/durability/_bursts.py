"""The chance that a burst of failures outruns a stripe's repair. This is a judgement.

`bursts.json` has how many bursts of each size came for each failure of an SSD in Alibaba's hosts.
Here a stripe's failures are taken to cluster just as often, and wholly within that stripe.
"""

import json
from functools import cache
from importlib.resources import files
from typing import Any

import numpy as np

from driveward_plugins._forecasting.layouts import Layout
from driveward_reliability._columns import Floats


def expected_bursts(layout: Layout, hazards: Floats, hours: float) -> float:
    """Those that would lose data. NaN for drives in many hosts, of which the data says nothing."""
    if not layout.local:
        return np.nan
    total = 0.0
    for part in layout.parts:
        stripe = part.stripe
        fatal = stripe.parity - stripe.waiting - stripe.rebuilding + 1
        exposed = stripe.rebuild_hours + (0.0 if stripe.spares else stripe.wait_hours)
        if fatal > 1:  # A single failure is in the independent figure already.
            total += hazards[part.rows].sum() * hours * _per_failure(fatal, exposed)
    return total


@cache
def _per_failure(size: int, hours: float) -> float:
    """Beyond the table, the largest size and the longest window stand in."""
    table = _table()
    by_window = table["bursts_per_failure"][str(min(size, len(table["bursts_per_failure"]) + 1))]
    return float(np.interp(np.log(hours), np.log(table["window_hours"]), by_window))


@cache
def _table() -> Any:
    return json.loads(files(__package__).joinpath("bursts.json").read_text())
