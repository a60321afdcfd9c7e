"""The alerts on a drive's health, which need no forecast, and two that follow up on the advice."""

import math
from collections import Counter
from collections.abc import Mapping
from datetime import timedelta
from typing import Any

from pydantic import Field

from driveward.plugin import (
    AlertRule,
    ArrayState,
    Duration,
    EstimatorSettings,
    Findings,
    Inhibitor,
    MemberState,
    Metric,
    RuleSet,
    Snapshot,
)
from driveward_plugins import _wording as wording
from driveward_plugins._alerts import FAILING, Alerts, about_array, about_drives
from driveward_plugins._formats.smartctl.thresholds import LOW_HELIUM, NEAR_MARGIN
from driveward_plugins._time import DAY_SECONDS

NEW_DEFECTS = Metric(
    "driveward_drive_new_defects",
    "By how much its counters of damage have grown within growth_window, beyond what was "
    "acknowledged. A lone pending sector does not count.",
    ("drive",),
)
LEAP = Metric(
    "driveward_drive_leap_defects",
    "The most of those that came in one day, if they were 100 or more and half as many as it had; "
    "else 0.",
    ("drive",),
)
WEAR_ACCEPTED = Metric(
    "driveward_drive_wear_acknowledged_ratio",
    "The share of its rated endurance that was used when it was last acknowledged.",
    ("drive",),
)
HELIUM_ACCEPTED = Metric(
    "driveward_drive_helium_acknowledged_ratio",
    "Its helium level when it was last acknowledged.",
    ("drive",),
)
MARGIN_ACCEPTED = Metric(
    "driveward_drive_prefailure_margin_acknowledged_ratio",
    "Its pre-failure margin when it was last acknowledged.",
    ("drive",),
)
_ACCEPTED = {
    "wear_used_ratio": WEAR_ACCEPTED,
    "helium_level_ratio": HELIUM_ACCEPTED,
    "prefailure_margin_ratio": MARGIN_ACCEPTED,
}

_TWO_POLLS = timedelta(hours=1)  # At the usual interval. One bad poll raises nothing.
_FAILING_OR_DUE = (FAILING, Inhibitor("DrivewardReplacementDue", equal="drive"))
_NO_COLLECTOR = (
    Inhibitor("DrivewardPluginFailing", where={"plugin": ("smartctl", "pysmart", "prometheus")}),
)
_NO_ARRAY_COLLECTOR = (
    Inhibitor(
        "DrivewardPluginFailing",
        where={"plugin": ("md", "zfs", "storcli", "ssacli", "btrfs", "lvm", "ceph", "prometheus")},
    ),
)


class HealthSettings(EstimatorSettings):
    overdue_after: Duration = timedelta(days=7)
    new_defects: int = Field(1, ge=1)
    growth_window: Duration = Field(timedelta(days=7), ge=timedelta(hours=2))
    wear_percent: float = Field(90.0, gt=0)
    helium_percent: float = Field(100 * LOW_HELIUM, ge=0, lt=100)
    margin_percent: float = Field(100 * NEAR_MARGIN, ge=0, lt=100)
    hot_hdd_celsius: float = Field(60.0, gt=0)
    hot_flash_celsius: float = Field(70.0, gt=0)


class HealthRules(RuleSet):
    settings: HealthSettings
    metrics = (NEW_DEFECTS, LEAP, *_ACCEPTED.values())

    @property
    def quiet_ranges(self) -> Mapping[str, tuple[float, float]]:
        settings = self.settings
        hot = min(settings.hot_hdd_celsius, settings.hot_flash_celsius)
        return {
            "temperature_celsius": (-math.inf, hot),
            "helium_level_ratio": (settings.helium_percent / 100, math.inf),
            "prefailure_margin_ratio": (settings.margin_percent / 100, math.inf),
            **dict.fromkeys(("self_test_failed", "self_test_overdue"), (-math.inf, 1)),
        }

    def estimate(self, snapshot: Snapshot, results: Mapping[str, Any]) -> Findings:
        from driveward_plugins.rules._growth import growth

        drives, grown = snapshot.drives, growth(snapshot, self.settings.growth_window)
        series = [
            NEW_DEFECTS.series(grown.total, drive=drives.name),
            LEAP.series(grown.leap, drive=drives.name),
            *(m.series(drives.acknowledged[n], drive=drives.name) for n, m in _ACCEPTED.items()),
        ]
        return Findings(series=series, result=grown)

    @AlertRule("DrivewardDriveMissing", lasts=_TWO_POLLS)
    def missing(self, snapshot: Snapshot, results: Mapping[str, Any]) -> Alerts:
        drives = snapshot.drives  # The core has a graver alert for one that has probably died.
        missed = (drives.state == "missing") & ~drives.removable & ~drives.probably_dead
        return about_drives(snapshot, missed, lambda _: "has vanished")

    @AlertRule("DrivewardHostUnreadable", lasts=_TWO_POLLS, inhibited_by=_NO_COLLECTOR)
    def host_unreadable(self, snapshot: Snapshot, results: Mapping[str, Any]) -> Alerts:
        for host, count in _unreadable_hosts(snapshot).items():
            yield {"host": host}, f"None of {count} drives on {host} can be read."

    @AlertRule("DrivewardDriveUnreadable", lasts=_TWO_POLLS, inhibited_by=_NO_COLLECTOR)
    def unreadable(self, snapshot: Snapshot, results: Mapping[str, Any]) -> Alerts:
        hosts, unreadable = _unreadable_hosts(snapshot), snapshot.drives.state == "unreadable"
        each = about_drives(snapshot, unreadable, lambda _: "cannot be read")
        return ((labels, summary) for labels, summary in each if labels["host"] not in hosts)

    @AlertRule(
        "DrivewardCountersGrowing", lasts=_TWO_POLLS, inhibited_by=_FAILING_OR_DUE, needs=["alerts"]
    )
    def growing(self, snapshot: Snapshot, results: Mapping[str, Any]) -> Alerts:
        grown = results["alerts"]
        return about_drives(snapshot, grown.total >= self.settings.new_defects, grown.describe)

    @AlertRule("DrivewardDriveWorsening", "critical", inhibited_by=[FAILING], needs=["alerts"])
    def worsening(self, snapshot: Snapshot, results: Mapping[str, Any]) -> Alerts:
        grown = results["alerts"]
        return about_drives(
            snapshot, grown.leap > 0, lambda at: f"is getting worse fast: it {grown.describe(at)}"
        )

    @AlertRule("DrivewardSelfTestFailed", inhibited_by=_FAILING_OR_DUE)
    def self_test_failed(self, snapshot: Snapshot, results: Mapping[str, Any]) -> Alerts:
        drives = snapshot.drives
        accepted = drives.acknowledged_at > snapshot.time - 7 * DAY_SECONDS
        failed = _in_service(snapshot) & (drives.counters["self_test_failed"] == 1) & ~accepted
        return about_drives(snapshot, failed, lambda _: "has failed a self-test")

    @AlertRule("DrivewardSelfTestOverdue", inhibited_by=[FAILING])
    def self_test_overdue(self, snapshot: Snapshot, results: Mapping[str, Any]) -> Alerts:
        late = _in_service(snapshot) & (snapshot.drives.counters["self_test_overdue"] == 1)
        return about_drives(snapshot, late, lambda _: "is overdue for a self-test")

    @AlertRule("DrivewardDriveWearingOut", inhibited_by=_FAILING_OR_DUE)
    def wearing_out(self, snapshot: Snapshot, results: Mapping[str, Any]) -> Alerts:
        used = snapshot.drives.counters["wear_used_ratio"]
        accepted = used <= snapshot.drives.acknowledged["wear_used_ratio"]
        worn = _in_service(snapshot) & (used >= self.settings.wear_percent / 100) & ~accepted
        return about_drives(
            snapshot, worn, lambda at: f"has used {used[at]:.0%} of its rated endurance"
        )

    @AlertRule("DrivewardHeliumLow", inhibited_by=_FAILING_OR_DUE)
    def helium_low(self, snapshot: Snapshot, results: Mapping[str, Any]) -> Alerts:
        level, low = _fallen(snapshot, "helium_level_ratio", self.settings.helium_percent)
        return about_drives(snapshot, low, lambda at: f"has a helium level of {level[at]:.0%}")

    @AlertRule("DrivewardNearThreshold", inhibited_by=_FAILING_OR_DUE)
    def near_threshold(self, snapshot: Snapshot, results: Mapping[str, Any]) -> Alerts:
        left, near = _fallen(snapshot, "prefailure_margin_ratio", self.settings.margin_percent)
        said = "has a pre-failure attribute with {:.0%} of its margin left"
        return about_drives(snapshot, near, lambda at: said.format(left[at]))

    @AlertRule("DrivewardDriveHot", lasts=_TWO_POLLS, inhibited_by=[FAILING])
    def hot(self, snapshot: Snapshot, results: Mapping[str, Any]) -> Alerts:
        drives, settings = snapshot.drives, self.settings
        celsius = drives.counters["temperature_celsius"]
        flash = (drives.kind == "ssd") | (drives.kind == "nvme")
        limit = flash * settings.hot_flash_celsius + ~flash * settings.hot_hdd_celsius
        hot = (drives.state == "active") & (celsius >= limit)
        return about_drives(snapshot, hot, lambda at: f"is at {celsius[at]:.0f} °C")

    @AlertRule("DrivewardArrayUnreadable", lasts=_TWO_POLLS, inhibited_by=_NO_ARRAY_COLLECTOR)
    def array_unreadable(self, snapshot: Snapshot, results: Mapping[str, Any]) -> Alerts:
        hosts = _unreadable_hosts(snapshot)
        for each in snapshot.arrays:
            if each.array.state is ArrayState.UNREADABLE and each.array.host not in hosts:
                yield about_array(each, f"cannot be read: {each.array.note}")

    @AlertRule("DrivewardArrayMemberOut", lasts=_TWO_POLLS)
    def member_out(self, snapshot: Snapshot, results: Mapping[str, Any]) -> Alerts:
        """Where the member's drive is known, that drive has the alert."""
        out = (MemberState.FAILED, MemberState.ABSENT)
        for each in (e for e in snapshot.arrays if e.array.state is ArrayState.HEALTHY):
            untied = (member for member in each.array.members if member.name not in each.drives)
            if lost := [f"{m.name} is {m.state}" for m in untied if m.state in out]:
                yield about_array(each, f"has all its redundancy, but {' and '.join(lost)}")

    @AlertRule("DrivewardReplacementOverdue", inhibited_by=[FAILING], needs=["replacement"])
    def overdue(self, snapshot: Snapshot, results: Mapping[str, Any]) -> Alerts:
        due = results["replacement"].advice.date
        late = due <= snapshot.time - self.settings.overdue_after.total_seconds()
        return about_drives(
            snapshot, late, lambda at: f"was to be replaced by {wording.date(due[at])}"
        )

    @AlertRule("DrivewardSparesShort", needs=["spares"])
    def spares_short(self, snapshot: Snapshot, results: Mapping[str, Any]) -> Alerts:
        _, demands = results["spares"]
        for each in (demand for demand in demands if demand.on_hand is not None and demand.order):
            stock = f"the stock is {each.on_hand}, and the lead time needs {each.needed}"
            yield {"model_key": each.model}, f"Order {each.order} of {each.model}: {stock}."


def _fallen(snapshot: Snapshot, counter: str, percent: float) -> tuple[Any, Any]:
    """The counter, and where it is at `percent` or less, and lower than was acknowledged."""
    level = snapshot.drives.counters[counter]
    accepted = level >= snapshot.drives.acknowledged[counter]
    return level, _in_service(snapshot) & (level <= percent / 100) & ~accepted


def _in_service(snapshot: Snapshot) -> Any:
    from driveward_plugins._forecasting.cohorts import in_service  # It loads numpy.

    return in_service(snapshot.drives)


def _unreadable_hosts(snapshot: Snapshot) -> dict[str, int]:
    """With their numbers of drives. A host on which none answers is one fault, and not many."""
    drives = snapshot.drives
    counts = Counter(drives.host[drives.state == "unreadable"].tolist())
    working = set(drives.host[_in_service(snapshot)].tolist()) if counts else set()
    return {host: count for host, count in counts.items() if count > 1 and host not in working}
