"""smartd's `-s`, a regular expression over `T/MM/DD/d/HH`, as lists of times."""

import re
from collections import defaultdict
from collections.abc import Iterator
from datetime import date, timedelta
from itertools import product

_WEEKDAYS = ("mon", "tue", "wed", "thu", "fri", "sat", "sun")
_DATES = [(day.month, day.day) for day in (date(2000, 1, 1) + timedelta(n) for n in range(366))]
_STAGGER = re.compile(r":\d{3}(?:-\d{3})?")

Box = tuple[tuple[int, ...], ...]
"""Months, days, weekdays and hours, of which every combination matches."""

Times = dict[str, list[int] | list[str]]


def is_staggered(expression: str) -> bool:
    return bool(_STAGGER.search(expression.replace("[[:digit:]]", "")))


def times_of(expression: str, letter: str) -> Iterator[Times]:
    """Every hour of every day is tried, and those that match are folded into few schedules.

    Raises `re.error`.
    """
    pattern = re.compile(_STAGGER.sub("", expression.replace("[:digit:]", "0-9")))
    hits = {
        ((month,), (day,), (weekday,), (hour,))
        for month, day, weekday, hour in product(range(1, 13), range(1, 32), range(1, 8), range(24))
        if pattern.fullmatch(f"{letter}/{month:02}/{day:02}/{weekday}/{hour:02}")
    }
    boxes: set[Box] = set(hits)
    for part in reversed(range(4)):
        joined: dict[tuple[Box, Box], list[int]] = defaultdict(list)
        for box in boxes:
            joined[box[:part], box[part + 1 :]] += box[part]
        boxes = {(*before, tuple(sorted(own)), *after) for (before, after), own in joined.items()}
    for months, days, weekdays, hours in sorted(boxes):
        if any(month in months and day in days for month, day in _DATES):
            times: Times = {"hours": list(hours)}
            times |= {"weekdays": [_WEEKDAYS[n - 1] for n in weekdays]} if len(weekdays) < 7 else {}
            times |= {"days": list(days)} if len(days) < 31 else {}
            yield times | ({"months": list(months)} if len(months) < 12 else {})
