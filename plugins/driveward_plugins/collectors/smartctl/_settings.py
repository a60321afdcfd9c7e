"""The collector's settings, and the times at which they ask for self-tests."""

import math
from collections.abc import Collection
from datetime import date, datetime, time, timedelta
from fnmatch import fnmatchcase
from typing import Annotated, Literal, Self, get_args

from pydantic import Field, StrictInt, model_validator

from driveward.plugin import Duration
from driveward_plugins._host.smartctl_discovery import PollSettings
from driveward_plugins._settings import Section

Test = Literal["short", "long"]
Weekday = Literal["mon", "tue", "wed", "thu", "fri", "sat", "sun"]
WEEKDAYS = get_args(Weekday)

_CALENDAR_REPEATS_DAYS = 28 * 366


class Schedule(Section):
    """In local time. All its lists must match, and an empty one matches anything."""

    test: Test
    hours: tuple[Annotated[StrictInt, Field(ge=0, le=23)], ...] = Field((2,), min_length=1)
    weekdays: tuple[Weekday, ...] = ()
    days: tuple[Annotated[StrictInt, Field(ge=1, le=31)], ...] = ()
    months: tuple[Annotated[StrictInt, Field(ge=1, le=12)], ...] = ()
    include: tuple[str, ...] = ()
    exclude: tuple[str, ...] = ()

    def covers(self, names: Collection[str]) -> bool:
        def any_of(patterns: tuple[str, ...]) -> bool:
            return any(fnmatchcase(name, pattern) for pattern in patterns for name in names)

        return (not self.include or any_of(self.include)) and not any_of(self.exclude)

    def next_after(self, moment: float) -> float:
        first = datetime.fromtimestamp(moment).astimezone().date()
        days = (first + timedelta(ahead) for ahead in range(_CALENDAR_REPEATS_DAYS))
        starts = (
            datetime.combine(day, time(hour)).timestamp()
            for day in filter(self._falls_on, days)
            for hour in sorted(self.hours)
        )
        return next((start for start in starts if start > moment), math.inf)

    def _falls_on(self, day: date) -> bool:
        parts = (
            (WEEKDAYS[day.weekday()], self.weekdays),
            (day.day, self.days),
            (day.month, self.months),
        )
        return all(not allowed or part in allowed for part, allowed in parts)

    @model_validator(mode="after")
    def _ever_comes(self) -> Self:
        if self.next_after(1e9) == math.inf:
            raise ValueError("none of these months has such a day")
        return self


class SmartctlSettings(PollSettings):
    exporter_metrics: bool = False
    self_tests: tuple[Schedule, ...] = ()
    self_test_overdue_after: Duration = timedelta(days=14)
