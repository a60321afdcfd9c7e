"""`fit`."""

from pathlib import Path

import click

from driveward.plugin import Context, InputError, command, parse_hours
from driveward_plugins._forecasting.settings import LifetimeSettings
from driveward_plugins._forecasting.subject_options import subject_options
from driveward_plugins._plotting import check_plot


@command(reads_history=True)
@subject_options
@click.option("--at", metavar="HOURS,...", help="Ages at which to give survival, such as 8766,5y.")
@click.option(
    "--plot", type=click.Path(path_type=Path), metavar="FILE", help="A .png, .svg or .pdf."
)
def fit(
    context: Context,
    files: tuple[Path, ...],
    model: str | None,
    unit: str | None,
    any_age: bool,
    at: str | None,
    plot: Path | None,
) -> None:
    """Fit lifetime laws to each model.

    FILES are what `import` takes, or one bare list of failure times. Without any, the store's
    history is used. Results are in power-on hours.
    """
    from driveward_plugins._forecasting.subjects import read_subjects
    from driveward_plugins.estimators.lifetime import _views as views
    from driveward_plugins.estimators.lifetime._views import analyse

    if plot:
        check_plot(plot)
    ages = [parse_hours(age) for age in at.split(",")] if at is not None else []
    settings = context.settings("lifetime", LifetimeSettings)
    subjects = read_subjects(context, files, model=model, unit=unit, any_age=any_age)
    if plot and len(subjects) > 1:
        raise InputError(f"--plot draws one model, and there are {len(subjects)}; add --model")
    analyses = [analyse(s, settings.prior(s.model, s.kind)) for s in subjects]

    if plot:
        from driveward_plugins.estimators.lifetime._plot import save_plot

        save_plot(analyses[0], plot)
    if context.json:
        for analysis in analyses:
            context.emit(views.as_json(analysis, ages))
    elif len(analyses) == 1:
        views.show_model(context, analyses[0], ages)
    else:
        views.show_models(context, analyses, ages)
