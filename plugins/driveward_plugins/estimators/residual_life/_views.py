"""What `residual-life` prints."""

import math
import textwrap
from dataclasses import dataclass

import click

from driveward.plugin import Context
from driveward_plugins._forecasting.subjects import Subject
from driveward_plugins._wording import count
from driveward_reliability.residual_life import bounds
from driveward_reliability.residual_life.bounds import Range
from driveward_reliability.residual_life.moments import Moments


@dataclass(frozen=True)
class Question:
    """Moments that come from a `subject` also have a `region`, at some `confidence`."""

    moments: Moments
    age: float
    surviving: float
    subject: Subject | None = None
    region: Moments | None = None
    confidence: float = 0.0


def show(context: Context, question: Question) -> None:
    moments, region, asked = question.moments, question.region, (question.age, question.surviving)
    found = {
        "sharp": bounds.sharp_bounds(moments, *asked),
        "at_confidence": bounds.sharp_bounds(region, *asked) if region else None,
        "separate": bounds.separate_bounds(moments, *asked),
        "closed_form": bounds.closed_form_bounds(moments, *asked) if len(moments) > 1 else None,
        "mean_residual_life": bounds.mean_residual_bounds(moments, question.age),
    }
    if context.json:
        _emit(context, question, found)
    else:
        _print(context, question, found)


def _emit(context: Context, question: Question, found: dict[str, Range | None]) -> None:
    pairs = {
        name: {"lower_hours": pair.lower, "upper_hours": pair.upper} if pair else None
        for name, pair in found.items()
    }
    subject = question.subject
    context.emit(
        {
            **(pairs.pop("sharp") or {}),
            **pairs,
            "age_hours": question.age,
            "gamma_percent": round(100 * question.surviving, 9),
            "confidence_percent": round(100 * question.confidence, 9) or None,
            "moments": question.moments.raw.tolist(),
            "from_age_hours": question.moments.start,
            "to_age_hours": question.moments.limit,
            "model": subject.model if subject else None,
            "simulated": subject.simulated if subject else False,
        }
    )


def _print(context: Context, question: Question, found: dict[str, Range | None]) -> None:
    moments, subject = question.moments, question.subject
    if subject:
        click.echo(subject.headline)
    drives = f"{100 * question.surviving:g}% of drives aged {_hours(question.age)} hours"
    click.echo(f"The further hours that {drives} outlast:\n")
    titles = {
        "at_confidence": f"Sharp, at {100 * question.confidence:g}% confidence",
        "sharp": f"Sharp, from {count(len(moments), 'moment')}" + " as estimated" * bool(subject),
        "separate": "Each survival bounded on its own",
        "closed_form": "Closed form, from 2 moments",
        "mean_residual_life": "Their mean further life (sharp)",
    }
    context.table(
        ["", ">AT LEAST", ">AT MOST"],
        [[title, *map(_hours, pair)] for name, title in titles.items() if (pair := found[name])],
    )
    notes = ["These bound a population. They promise nothing for a drive with bad counters."]
    if moments.limit < math.inf:
        notes.append(
            f"Some drives are still running or were not watched from new, so the moments cover "
            f"only the ages from {moments.start:,.0f} to {moments.limit:,.0f} hours."
        )
    click.echo("\n" + textwrap.fill(" ".join(notes), 100))


def _hours(hours: float) -> str:
    if hours == math.inf:
        return "no bound"
    return f"{hours:,.0f}" if hours >= 100 else f"{hours:.4g}"
