"""`residual-life`."""

from pathlib import Path

import click

from driveward.plugin import Context, InputError, command, parse_hours
from driveward_plugins._forecasting.subject_options import subject_options
from driveward_plugins.estimators.residual_life._settings import ResidualLifeSettings


@command(reads_history=True)
@subject_options
@click.option("--moments", metavar="M1,M2,...", help="Raw moments, in hours, hours² and so on.")
@click.option("--age", default="0", metavar="HOURS", help="The drive's power-on age. Default: 0.")
@click.option(
    "--gamma", type=float, metavar="PERCENT", help="The share that outlasts it. Default: 90."
)
@click.option(
    "--order", type=int, metavar="K", help="How many moments to take from data. Default: 4."
)
@click.option(
    "--confidence", type=float, metavar="PERCENT", help="For moments from data. Default: 95."
)
def residual_life(
    context: Context,
    files: tuple[Path, ...],
    model: str | None,
    unit: str | None,
    any_age: bool,
    moments: str | None,
    age: str,
    gamma: float | None,
    order: int | None,
    confidence: float | None,
) -> None:
    """Bound residual life from moments, whatever the law.

    The residual life is the further time that gamma percent of the drives of an age outlast. The
    moments come from --moments, from FILES as for `fit`, or from the store's history.
    """
    from driveward_plugins._forecasting.subjects import read_subjects
    from driveward_plugins.estimators.residual_life._views import Question, show
    from driveward_reliability.lifetime.sample import SampleError
    from driveward_reliability.residual_life.moments import Moments, estimate_moments

    settings = context.settings("residual_life", ResidualLifeSettings)
    surviving = _share("--gamma", settings.gamma_percent if gamma is None else gamma)
    hours = parse_hours(age)
    try:
        if moments is not None:
            if files or model or unit or order is not None or confidence is not None:
                raise InputError("--moments takes the place of data; give one or the other")
            show(context, Question(Moments.of(_numbers(moments)), hours, surviving))
            return
        subjects = read_subjects(context, files, model=model, unit=unit, any_age=any_age)
        if len(subjects) > 1:
            raise InputError(f"there are {len(subjects)} models; choose one with --model")
        sample, count = subjects[0].sample, 4 if order is None else order
        level = _share(
            "--confidence", settings.confidence_percent if confidence is None else confidence
        )
        region = estimate_moments(sample, count, confidence=level)
        question = Question(
            estimate_moments(sample, count), hours, surviving, subjects[0], region, level
        )
        show(context, question)
    except SampleError as error:
        raise InputError(str(error)) from error


def _share(option: str, percent: float) -> float:
    if not 1 <= percent < 100:
        raise InputError(
            f"{option} is a percentage, from 1 to below 100, such as 90; not {percent:g}"
        )
    return percent / 100


def _numbers(text: str) -> list[float]:
    try:
        return [float(part) for part in text.split(",")]
    except ValueError:
        raise InputError(f"--moments: write {text!r} as numbers, such as 3.15e5,1.47e11") from None
