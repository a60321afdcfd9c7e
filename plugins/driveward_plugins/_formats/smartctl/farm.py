"""Seagate's FARM log: the drive's second count of its hours, and its errors by head."""

import re
from collections.abc import Iterator, Mapping
from dataclasses import replace
from typing import Any, NamedTuple

from driveward.plugin import Attribute, Reading
from driveward_plugins._formats.smartctl.document import Node
from driveward_plugins._formats.smartctl.report import Report

_FAR_MORE_HOURS = 500  # A judgement. The two counts of an honest drive agree within a few hours.
_OLDEST_HOURS = 20 * 8766
_WRAP_HOURS = 2**16
_PAGES = ("page_3_error_statistics", "page_5_reliability_statistics", "head_information")
_BY_HEAD = {
    "number_of_reallocated_sectors": "reallocated sectors",
    "number_of_reallocation_candidate_sectors": "pending sectors",
    "cum_lifetime_unrecoverable_read_unique": "unrecoverable reads",
}


class Farm(NamedTuple):
    """`heads` has the counts that are above zero, by kind and then by head."""

    hours: float
    heads: Mapping[str, Mapping[str, float]]

    def attributes(self) -> Iterator[Attribute]:
        yield Attribute("FARM power-on hours", self.hours)
        for kind, counts in self.heads.items():
            yield from (Attribute(f"FARM {kind}, head {head}", n) for head, n in counts.items())


def read_farm(document: Node) -> Farm | None:
    """smartctl names the same figures differently for ATA and for SAS."""
    log, heads = document["seagate_farm_log"], dict[str, dict[str, float]]()
    ata, sas = log["page_1_drive_information"]["poh"], log["drive_information"]["power_on_hour"]
    if (hours := (ata or sas).number) is None or not 0 <= hours <= _OLDEST_HOURS:
        return None
    for key, figure in (item for page in _PAGES for item in log[page].items()):
        if found := re.fullmatch(r"(\w+?)(?:_by_head)?_(\d\d?)", key):
            name = found[1] + "_read_unique" * bool(figure[f"{found[1]}_read_unique"])
            if name in _BY_HEAD and (count := (figure[name] or figure).number or 0) > 0:
                heads.setdefault(_BY_HEAD[name], {})[found[2]] = count
    return Farm(hours, heads)


def hidden_hours(reading: Reading, farm: Farm) -> float:
    """Those that SMART's counter lacks, if they are many."""
    hidden = 0.0 if reading.power_on_hours is None else farm.hours - reading.power_on_hours
    return round(hidden) if hidden >= _FAR_MORE_HOURS else 0.0


def with_farm(reading: Reading, farm: Farm, hidden: float) -> Reading:
    """With its true age."""
    reasons = [*reading.reasons, *_sick_heads(farm)]
    reading = replace(reading, attributes=(*reading.attributes, *farm.attributes()))
    if hidden and reading.power_on_hours is not None:
        has_wrapped = abs(hidden - _WRAP_HOURS) < _FAR_MORE_HOURS
        cause = "its hour counter has wrapped" if has_wrapped else "it was used, and then reset"
        reasons.append(
            f"{cause}: its FARM log has {hidden:,.0f} more power-on hours than SMART shows, "
            "and its age includes them"
        )
        counters = {**reading.counters, "age_before_reset_seconds": hidden * 3600}
        reading = replace(
            reading, power_on_hours=reading.power_on_hours + hidden, counters=counters
        )
    return replace(reading, reasons=tuple(reasons))


def _sick_heads(farm: Farm) -> Iterator[str]:
    for kind, counts in farm.heads.items():
        head, total = max(counts, key=counts.__getitem__), sum(counts.values())
        yield f"head {head} has {counts[head]:,.0f} of the {total:,.0f} {kind} in its FARM log"


def farm_from_text(report: Report) -> dict[str, Any]:
    """In the shape of the JSON for SAS."""
    lines = "\n".join(report.lines).partition("FARM Log")[2]
    hours = re.search(r"(?m)^Power on Hours?: (\d{1,9})$", lines)
    counts = re.findall(r"(?m)^([A-Za-z ]+?)(?: by Head)? (\d\d?): (\d{1,15})$", lines)
    unique = r"Unrecoverable by head (\d\d?):\n.*\n.*Read Unique: (\d{1,15})"
    counts += [
        ("Cum Lifetime Unrecoverable Read Unique", *row) for row in re.findall(unique, lines)
    ]
    return {
        "drive_information": {"power_on_hour": hours and int(hours[1])},
        "head_information": {
            f"{name.lower().replace(' ', '_')}_{head}": int(count) for name, head, count in counts
        },
    }
