"""The samples that a command is asked about: from history files, a bare list, or the store."""

import re
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from difflib import get_close_matches
from pathlib import Path

import click

from driveward.plugin import Context, DriveKind, InputError, Lifetimes, Source, model_key
from driveward_plugins._forecasting.cohorts import sample_of
from driveward_plugins._forecasting.subject_options import UNIT_HOURS
from driveward_plugins._formats import cells
from driveward_plugins._wording import count
from driveward_reliability.lifetime.sample import Sample


@dataclass(frozen=True)
class Subject:
    """`model` is empty for data that names none. The sample is in hours."""

    model: str
    sample: Sample
    drives: int
    kind: DriveKind = DriveKind.UNKNOWN
    drives_left_out: int = 0
    failures_left_out: int = 0
    simulated: bool = False

    @property
    def title(self) -> str:
        return (self.model or "All drives") + " (SIMULATED)" * self.simulated

    @property
    def headline(self) -> str:
        return (
            f"{self.title}: {count(self.drives, 'drive')}, {count(self.sample.failures, 'failure')}"
        )


def read_subjects(
    context: Context, files: Sequence[Path], *, model: str | None, unit: str | None, any_age: bool
) -> list[Subject]:
    """One for each model, those with the most failures first."""
    if (times := _read_list(context, files, insist=unit is not None)) is not None:
        click.echo(
            "warning: a list of failure times leaves out the drives that are still running. "
            "If there are any, this makes life look much shorter than it is.",
            err=True,
        )
        hours = [time * UNIT_HOURS[unit or "hours"] for time in times]
        return [Subject(model_key(model or ""), Sample(hours), len(hours))]

    found = context.snapshot(files, any_age=any_age).lifetimes
    if not found:
        raise InputError("the store holds no drive yet; name a history file, or import one")
    if model is not None:
        key = model_key(model)
        if key not in found:
            close = get_close_matches(key, found, n=5, cutoff=0.4) or list(found)[:5]
            others = " or ".join(map(repr, close))
            raise InputError(f"no drive is of the model {model!r}; try {others}")
        found = {key: found[key]}
    subjects = [_subject(key, lifetimes) for key, lifetimes in found.items()]
    if left_out := sum(subject.drives_left_out for subject in subjects):
        click.echo(
            f"warning: left out are {left_out:,} drives with no time between entry and exit, or "
            "with an age of over 20 years (--any-age keeps those).",
            err=True,
        )
    return sorted(subjects, key=lambda subject: (-subject.sample.failures, -subject.drives))


def _subject(model: str, past: Lifetimes) -> Subject:
    return Subject(
        model,
        sample_of(past),
        past.drives,
        past.kind,
        past.drives_left_out,
        past.failures_left_out,
        past.simulated,
    )


def _read_list(context: Context, files: Sequence[Path], *, insist: bool) -> list[float] | None:
    """A pipe can be read only once, so it is taken for a list only if the user `insist`s."""
    if len(files) == 1 and (insist or files[0].is_file()):
        with context.open(files[0]) as source:
            if _is_list(source.head):
                return _parse_list(source)
    if insist:
        raise InputError("--unit goes with one bare list of failure times; tables are in hours")
    return None


def _is_list(head: str) -> bool:
    """Numbers, under at most a title and a heading, neither of which has several columns."""
    worded = [line for line in _lines(head)[:30] if re.search(r"[^\W\deE]", line[1])]
    has_columns = any(re.search(r"\w\"?\s*[,;\t|]\s*\"?\w", text) for _, text in worded)
    return not has_columns and len(worded) < len(_lines(head)[:30])


def _lines(text: str) -> list[tuple[int, str]]:
    numbered = enumerate(text.splitlines(), start=1)
    bare = [(number, line.partition("#")[0].strip().strip(',;"')) for number, line in numbered]
    return [(number, line) for number, line in bare if line]


def _parse_list(source: Source) -> list[float]:
    lines = _lines(source.text.read())
    while not re.match(r"[-+.,]?\d[^a-df-zA-DF-Z]*$", lines[0][1]):
        heading = lines.pop(0)
        if not lines:
            raise InputError(f"row {heading[0]}: {heading[1][:60]!r} is not a number")
    if len(lines) == 1:
        row, text = lines[0]
        separator = r"[;\s]+" if ";" in text or source.spelling.decimal_mark == "," else r"[,\s]+"
        lines = [(row, cell) for cell in re.split(separator, text)]
    elif all(re.search(r",[01]$", text) for _, text in lines):
        raise InputError("this looks like a table; put the header exit_hours,failed above it")
    mark = source.spelling.decimal_mark
    parse = cells.number_parser([text for _, text in lines], mark=mark, delimiter=",")
    return [_failure_time(row, text, parse) for row, text in lines]


def _failure_time(row: int, text: str, parse: Callable[[str], float]) -> float:
    try:
        time = parse(text)
    except ValueError as error:
        raise InputError(f"row {row}: the time is {text[:60]!r}, {error}") from None
    if not 1e-9 < time < 1e12:
        raise InputError(
            f"row {row}: the time is {text[:60]!r}, but must be above zero and under 1e12"
        )
    return time
