"""`fault-tree`."""

from pathlib import Path
from typing import TYPE_CHECKING

import click

from driveward.plugin import Context, InputError, command, parse_hours
from driveward_plugins._plotting import check_plot
from driveward_reliability.fault_tree.galileo import MOST_CHARACTERS, Tree, TreeError, parse

if TYPE_CHECKING:
    from driveward_reliability.fault_tree._laws import Life

_PATH = click.Path(path_type=Path, readable=False)


def _percent(text: str) -> float:
    if not 0 < (percent := float(text.removesuffix("%"))) < 100:
        raise ValueError("give a percentage above 0 and below 100")
    return percent


@command()
@click.argument("file", type=_PATH)
@click.option("--at", required=True, metavar="TIME", help="The mission time, such as 1000 or 1y.")
@click.option(
    "--gamma",
    type=_percent,
    default="90",
    metavar="PERCENT",
    help="Give the life that is outlasted with this chance. Default: 90.",
)
@click.option(
    "--cut-sets",
    type=click.IntRange(0, 10_000),
    default=10,
    metavar="N",
    help="How many minimal cut sets to list. Default: 10.",
)
@click.option(
    "--runs",
    type=click.IntRange(100, 20_000_000),
    metavar="N",
    help="Of a simulation. Default: up to 200,000.",
)
@click.option("--seed", type=click.IntRange(0), default=0, metavar="N", help="Of a simulation.")
@click.option("--plot", type=_PATH, metavar="FILE", help="Draw it, as .png, .svg or .pdf.")
def fault_tree(
    context: Context,
    file: Path,
    at: str,
    gamma: float,
    cut_sets: int,
    runs: int | None,
    seed: int,
    plot: Path | None,
) -> None:
    """Solve a dynamic fault tree in the Galileo format.

    Its rates are per hour. A leaf written as `A drive="SERIAL";` is a watched drive, as it is now.
    """
    hours = parse_hours(at)
    with context.open(file) as source:
        try:
            tree = parse(source.text.read(MOST_CHARACTERS + 1))
        except TreeError as error:
            raise InputError(str(error)) from None

    from driveward_plugins.estimators.fault_tree._plot import save_plot
    from driveward_plugins.estimators.fault_tree._views import Report, as_json, show
    from driveward_reliability.fault_tree.solution import Solution

    if plot:
        check_plot(plot)
    try:
        laws = _live_laws(context, tree) if tree.has_drives else None
        solution = Solution(tree, hours, laws=laws, runs=runs, seed=seed)
    except TreeError as error:
        raise InputError(str(error)) from None
    report = Report.of(tree, solution, hours, gamma, cut_sets)
    if plot:
        save_plot(report, plot)
    if context.json:
        context.emit(as_json(report))
    else:
        show(context, report)


def _live_laws(context: Context, tree: Tree) -> "dict[str, Life]":
    from driveward_plugins.estimators.fault_tree._assessment import drive_laws

    snapshot = context.snapshot()
    return drive_laws(tree, snapshot.drives, context.result("risk", snapshot))
