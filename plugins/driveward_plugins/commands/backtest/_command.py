"""`backtest`."""

from pathlib import Path

import click

from driveward.plugin import Context, InputError, command, parse_hours


@command(reads_history=True)
@click.argument("files", nargs=-1, type=click.Path(path_type=Path, readable=False))
@click.option(
    "--cost-ratios",
    default="2,5,10",
    show_default=True,
    metavar="R,...",
    help="What a failure costs, in planned replacements.",
)
@click.option("--fixed-age", default="5y", show_default=True, help="Of the fixed-age baseline.")
@click.option("--delay", default="2d", show_default=True, help="From advice to replacement.")
def backtest(
    context: Context, files: tuple[Path, ...], cost_ratios: str, fixed_age: str, delay: str
) -> None:
    """Measure the advice on recorded history, beside simple rules.

    FILES are what `import` takes. Without any, the store's history is used. Each forecast uses
    only the readings up to its moment, and only the failures with a date before it.
    """
    from driveward_plugins.commands.backtest._run import run_backtest

    try:
        ratios = [float(ratio) for ratio in cost_ratios.split(",")]
    except ValueError:
        ratios = [0.0]
    if not all(1 <= ratio <= 1e6 for ratio in ratios):
        raise InputError(f"--cost-ratios {cost_ratios}: give numbers of 1 or more, such as 2,5,10")
    run_backtest(context, files, ratios, fixed_age=parse_hours(fixed_age), delay=parse_hours(delay))
