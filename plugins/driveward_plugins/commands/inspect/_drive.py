"""A drive from a saved report, for a person and for a program."""

from collections.abc import Iterator
from dataclasses import asdict, dataclass
from typing import TYPE_CHECKING

import click

from driveward.plugin import DEFECT_COUNTERS, Context, Reading, format_chance
from driveward_plugins._formats.smartctl.attributes import read_attributes
from driveward_plugins._formats.smartctl.document import Node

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
        if counters := self.reading.counters.items():
            click.echo()
            context.table(["COUNTER", ">VALUE"], ([name, _figure(n)] for name, n in counters))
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
        unweighed = unweighed or self._is_short_of_spare_blocks
        if self.reading.health_passed is False or unweighed or self._age_hours is None:
            return None
        from driveward_plugins.commands.inspect._risk import first_risk

        return first_risk(context, self.reading, self._age_hours)


def _attribute(row: Node) -> list[str]:
    levels = (_figure(row[key].number) for key in ("value", "worst", "thresh"))
    return [row["name"].text, *levels, row["when_failed"].text, row["raw"]["string"].text]


def _figure(number: float | None) -> str:
    return "-" if number is None else f"{number:,.0f}" if number.is_integer() else f"{number:g}"
