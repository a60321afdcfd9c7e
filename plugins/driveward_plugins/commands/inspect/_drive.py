"""smartctl's reports and scans, as JSON and as text, and a drive for a person to read."""

import re
from collections.abc import Iterator
from dataclasses import asdict, dataclass
from typing import TYPE_CHECKING

import click

from driveward.plugin import (
    DEFECT_COUNTERS,
    Context,
    InputError,
    NoReading,
    Reading,
    format_chance,
    format_counters,
)
from driveward_plugins._formats.smartctl.attributes import read_attributes
from driveward_plugins._formats.smartctl.document import (
    GarbledError,
    Node,
    messages,
    read_documents,
)
from driveward_plugins._formats.smartctl.farm import Farm, hidden_hours, read_farm, with_farm
from driveward_plugins._formats.smartctl.parse import parse
from driveward_plugins._formats.smartctl.report import has_report, split_reports
from driveward_plugins._formats.smartctl.text import as_document, scan_document
from driveward_plugins._formats.smartctl.thresholds import LOW_HELIUM, NEAR_MARGIN
from driveward_plugins._host.smartctl_discovery import Device, read_scan
from driveward_plugins.commands.inspect._format import Format, Result

if TYPE_CHECKING:
    from driveward_plugins.commands.inspect._risk import Risk

_OLDEST_HOURS = 20 * 8766
_VERDICTS = {True: "passed", False: "FAILED", None: "none"}


@dataclass(frozen=True)
class SavedDrive:
    reading: Reading
    document: Node

    def as_json(self, context: Context) -> dict[str, object]:
        risk = self._risk(context)
        return {
            **asdict(self.reading.drive),
            "device": self.reading.device,
            "power_on_hours": self.reading.power_on_hours,
            "health_passed": self.reading.health_passed,
            "reasons": list(self._reasons()),
            "counters": self.reading.counters,
            "risk_365d": risk and risk._asdict(),
        }

    def show(self, context: Context) -> None:
        context.table(["", ""], (fact for fact in self._facts(context) if fact[1]))
        if reasons := list(self._reasons()):
            click.echo("\nWhy" + "".join(f"\n- {reason}" for reason in reasons))
        if counters := format_counters(self.reading.counters):
            click.echo()
            context.table(["COUNTER", ">VALUE"], counters)
        if attributes := read_attributes(self.document):
            click.echo()
            context.table(
                [">ID", "ATTRIBUTE", ">VALUE", ">WORST", ">THRESHOLD", "FAILED", "RAW"],
                ([str(number), *_attribute(row)] for number, row in attributes.items()),
            )

    def _facts(self, context: Context) -> Iterator[tuple[str, str]]:
        drive, hours = self.reading.drive, self.reading.power_on_hours
        yield "Model", drive.model
        yield "Serial number", drive.serial
        yield "Kind", drive.kind
        yield "Capacity", f"{drive.capacity_bytes / 1e9:,.1f} GB" if drive.capacity_bytes else ""
        yield "Firmware", drive.firmware
        yield "Powered on", "not reported" if hours is None else f"{int(hours):,} h"
        yield "Its own verdict", _VERDICTS[self.reading.health_passed]
        if risk := self._risk(context):
            figures = (risk.probability, risk.lower, risk.upper)
            chance, lower, upper = (format_chance(each, rough=risk.judgement) for each in figures)
            basis = f"from this one reading and {risk.basis} rates"
            if risk.judgement:
                chance, basis = f"about {chance}", "a judgement: there is no data on drives like it"
            yield "Risk in 365 days", f"{chance} ({lower} to {upper}), {basis}"

    def _reasons(self) -> Iterator[str]:
        reading = self.reading
        if reading.health_passed is False:
            yield "It says that it is failing."
        yield from (f"{reason[:1].upper()}{reason[1:]}." for reason in reading.reasons)
        for name in DEFECT_COUNTERS:
            if count := reading.counters.get(name):
                yield f"{name.replace('_', ' ').capitalize()}: {count:,.0f}."
        if (worn := reading.counters.get("wear_used_ratio", 0)) >= 1:
            yield f"It has used {worn:.0%} of its rated endurance."
        if self._is_short_of_spare_blocks:
            left = reading.counters["spare_available_ratio"]
            yield f"It has only {left:.0%} of its spare blocks left."
        if reading.power_on_hours is not None and self._age_hours is None:
            yield f"It reports {reading.power_on_hours:,.0f} power-on hours, which cannot be."

    @property
    def _age_hours(self) -> float | None:
        hours = self.reading.power_on_hours
        return hours if hours is not None and 0 <= hours <= _OLDEST_HOURS else None

    @property
    def _is_short_of_spare_blocks(self) -> bool:
        """A drive without spare blocks to count reports zero of them."""
        return 0 < self.reading.counters.get("spare_available_ratio", 1) <= 0.5

    def _risk(self, context: Context) -> "Risk | None":
        """None where the drive has failed already, or has a fault that the model does not weigh."""
        counters = self.reading.counters
        unweighed = counters.get("self_test_failed") or counters.get("wear_used_ratio", 0) >= 1
        unweighed = (
            unweighed
            or self._is_short_of_spare_blocks
            or counters.get("helium_level_ratio", 1) <= LOW_HELIUM
            or counters.get("prefailure_margin_ratio", 1) <= NEAR_MARGIN
        )
        if self.reading.health_passed is False or unweighed or self._age_hours is None:
            return None
        from driveward_plugins.commands.inspect._risk import first_risk

        return first_risk(context, self.reading, self._age_hours)


def _attribute(row: Node) -> list[str]:
    levels = (_figure(row[key].number) for key in ("value", "worst", "thresh"))
    return [row["name"].text, *levels, row["when_failed"].text, row["raw"]["string"].text]


def _figure(number: float | None) -> str:
    return "-" if number is None else f"{number:,.0f}" if number.is_integer() else f"{number:g}"


_JSON_KEY = re.compile(r'"(?:json_format_version|smartctl|smart_status)"\s*:')


@dataclass(frozen=True)
class _Scan:
    devices: list[Device]

    def as_json(self, context: Context) -> dict[str, object]:
        return {"devices": [{"device": each.name, "type": each.type} for each in self.devices]}

    def show(self, context: Context) -> None:
        context.table(["DEVICE", "TYPE"], ([each.name, each.type] for each in self.devices))


@dataclass(frozen=True)
class _SavedFarm:
    """Saved without the SMART data to compare it with."""

    farm: Farm

    def as_json(self, context: Context) -> dict[str, object]:
        return {"farm_power_on_hours": self.farm.hours, "head_errors": self.farm.heads}

    def show(self, context: Context) -> None:
        context.table(["", ""], ([row.name, _figure(row.raw)] for row in self.farm.attributes()))


def _read_json(text: str) -> Iterator[Result | InputError]:
    try:
        results = (_result(document) for document in read_documents(text))
        yield next(results, InputError("the start of smartctl's JSON is missing"))
        yield from results
    except GarbledError as error:
        raise InputError(f"smartctl {error}") from error


def _read_text(text: str) -> Iterator[Result | InputError]:
    if (scan := scan_document(text))["devices"]:
        yield _result(Node(scan))
    reports = list(split_reports(text))
    for number, report in enumerate(reports, 1):
        try:
            result = _result(Node(as_document(report)))
        except GarbledError as error:
            result = InputError(f"smartctl {error}")
        if isinstance(result, InputError) and len(reports) > 1:
            result = InputError(f"report {number}: {result}")
        yield result


def _result(document: Node) -> Result | InputError:
    is_scan = any(word.text.startswith("--scan") for word in document["smartctl"]["argv"])
    if is_scan or document["devices"]:
        try:
            return _Scan(read_scan(document))
        except GarbledError as error:
            return InputError(f"smartctl {error}")
    device = Device(document["device"]["name"].text, document["device"]["type"].text)
    status = int(document["smartctl"]["exit_status"].number or 0)
    poll = parse(document, status, device=device.name)
    if not isinstance(poll, NoReading):
        farm = read_farm(document)
        return SavedDrive(
            with_farm(poll, farm, hidden_hours(poll, farm)) if farm else poll, document
        )
    if farm := read_farm(document):
        return _SavedFarm(farm)
    if poll.drive:
        return InputError(f"{poll.drive.model}: {poll.reason}")
    is_partial = not poll.asleep and not messages(document)
    return InputError(poll.reason + ("; save all that `smartctl -x` prints" if is_partial else ""))


SMARTCTL_JSON = Format("smartctl --json", lambda text: bool(_JSON_KEY.search(text)), _read_json)
SMARTCTL_TEXT = Format(
    "smartctl -a, -x or --scan",
    lambda text: has_report(text) or bool(scan_document(text)["devices"]),
    _read_text,
)
