"""How near a drive is to the thresholds at which it would declare itself failing."""

from collections.abc import Iterator
from typing import NamedTuple

from driveward_plugins._formats.smartctl.attributes import Attributes, named
from driveward_plugins._formats.smartctl.document import Counter, Node
from driveward_plugins._formats.smartctl.wear import wear_attribute

# Both are judgements. Sound Seagate drives keep their error rates at a margin of 0.23 and more.
NEAR_MARGIN = 0.2
LOW_HELIUM = 0.9

_BEST_VALUES = (100, 200, 253)
_TEMPERATURES = (190, 194)
# Toshiba has two attributes for it. Without a name from the database, the threshold tells.
_HELIUM_THRESHOLDS = {22: 25, 23: 75, 24: 75}


class _Level(NamedTuple):
    name: str
    value: float
    threshold: float

    @property
    def margin(self) -> float:
        """1 when new and 0 at the threshold. A drive does not say from which value it started."""
        best = next((best for best in _BEST_VALUES if best > self.threshold), 256)
        return min(1.0, max(0.0, (self.value - self.threshold) / (best - self.threshold)))


def threshold_counters(attributes: Attributes, document: Node) -> Iterator[Counter]:
    if helium := _helium(attributes, document):
        yield "helium_level_ratio", min(level.value for level in helium.values()) / 100
    margins = [level.margin for level in _prefailure(attributes, document)]
    yield "prefailure_margin_ratio", round(min(margins), 3) if margins else None


def threshold_reasons(attributes: Attributes, document: Node) -> list[str]:
    """One that has reached its threshold is named with the verdict."""
    low = [
        each for each in _helium(attributes, document).values() if each.value <= 100 * LOW_HELIUM
    ]
    near = [each for each in _prefailure(attributes, document) if each.margin <= NEAR_MARGIN]
    return [
        f"{name} has fallen to {value:g}, and it calls itself failing at {threshold:g}"
        for name, value, threshold in [*low[:1], *near]
        if value > threshold
    ]


def _helium(attributes: Attributes, document: Node) -> dict[int, _Level]:
    """A new drive's value takes months to climb to 100, while its raw value is there at once."""
    levels = {}
    for number, usual in _HELIUM_THRESHOLDS.items():
        row = named(attributes, number, "Helium|^Unknown")
        is_helium = "Helium" in row["name"].text or (
            row["thresh"].number == usual and document["rotation_rate"].number
        )
        if is_helium and (value := row["value"].number) is not None:
            raw = int(row["raw"]["value"].number or 0) & 0xFFFF if number == 22 else 0
            level = max(value, raw) if raw <= 100 else value
            levels[number] = _Level("its helium level", level, row["thresh"].number or usual)
    return levels


def _prefailure(attributes: Attributes, document: Node) -> Iterator[_Level]:
    """Heat, helium and wear have gauges of their own."""
    apart = {*_TEMPERATURES, *_helium(attributes, document), wear_attribute(attributes, document)}
    for number, row in attributes.items():
        value, threshold = row["value"].number, row["thresh"].number or 0
        is_watched = row["flags"]["prefailure"].flag and number not in apart
        if is_watched and value is not None and 0 < threshold < 254:
            yield _Level(f"its health score for {row['name'].text}", value, threshold)
    log = document["nvme_smart_health_information_log"]
    spare, threshold = log["available_spare"].number, log["available_spare_threshold"].number or 0
    if spare is not None and 0 < threshold < 100:
        yield _Level("its percentage of spare blocks", spare, threshold)
