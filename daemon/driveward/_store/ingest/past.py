"""History on its way to the store, as plain rows."""

from dataclasses import dataclass, field

from driveward._model.observations import Drive, PastReading

Name = tuple[str, str]
"""A model and a serial number, as a file spells them."""


@dataclass
class Past:
    """`drives` has every drive that the rest names, with a `Drive` where more is known of it."""

    drives: dict[Name, Drive | None] = field(default_factory=dict)
    service: list[tuple[Name, float, float]] = field(default_factory=list)
    conditions: list[tuple[Name, float, str]] = field(default_factory=list)
    readings: list[tuple[Name, PastReading]] = field(default_factory=list)
    failures: list[tuple[Name, float | None, float | None]] = field(default_factory=list)
    """Each one's time and age."""
    seen_at: list[tuple[Name, float]] = field(default_factory=list)
    too_old: set[Name] = field(default_factory=set)

    def absorb(self, other: "Past") -> None:
        for name, drive in other.drives.items():
            self.drives[name] = self.drives.get(name) or drive
        self.service += other.service
        self.conditions += other.conditions
        self.readings += other.readings
        self.failures += other.failures
        self.seen_at += other.seen_at
        self.too_old |= other.too_old
