"""The plan, as the API's tables `replacements` and `spares`."""

from collections.abc import Iterable

from driveward.plugin import Snapshot
from driveward_plugins.estimators._horizons import DAY_SECONDS
from driveward_plugins.estimators.durability._layouts import Layout
from driveward_plugins.estimators.policy._findings import UnitAdvice
from driveward_plugins.estimators.replacement._findings import Calendar
from driveward_plugins.estimators.spares._demand import Demand
from driveward_plugins.estimators.spares._plan import Line, drive_lines, order_line, unit_lines
from driveward_plugins.estimators.spares._plugin import HORIZON_DAYS, SparesSettings

# The API's keys, and those of the plan's lines. The API says of a drive what `drives` says.
_REPLACEMENT_KEYS = {
    **{key: key for key in ("name", "type", "replace_on", "replace_by")},
    **{"replace_by_lower": "earliest", "replace_by_upper": "latest", "model_key": "model"},
    **{key: key for key in ("host", "device", "serial", "arrays", "cause", "why", "simulated")},
}
_SPARE_KEYS = (
    *("slots", "basis", "needed", "on_hand", "order", "simulated"),
    *(f"{what}_{days}d" for what in ("failures", "planned") for days in HORIZON_DAYS),
)


def replacement_rows(
    snapshot: Snapshot, calendar: Calendar, layouts: list[Layout], units: Iterable[UnitAdvice]
) -> list[Line]:
    until = snapshot.time + max(HORIZON_DAYS) * DAY_SECONDS
    lines = [*drive_lines(snapshot, calendar, layouts, until), *unit_lines(snapshot, units, until)]
    return [{key: line.get(its) for key, its in _REPLACEMENT_KEYS.items()} for line in lines]


def spare_rows(snapshot: Snapshot, demands: list[Demand], settings: SparesSettings) -> list[Line]:
    return [
        {
            "model_key": line["model"],
            **{key: line[key] for key in _SPARE_KEYS},
            "lead_time_seconds": settings.lead_time.total_seconds(),
            "service_level": settings.service_level_percent / 100,
        }
        for line in (order_line(snapshot, demand) for demand in demands)
    ]
