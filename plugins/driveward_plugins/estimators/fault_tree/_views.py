"""A solved tree, for a person and for a program."""

import math
from dataclasses import dataclass

import click

from driveward.plugin import Context
from driveward_reliability.fault_tree._tree import TooLargeError, Tree
from driveward_reliability.fault_tree.solution import CutSet, Estimate, Importance, Solution


@dataclass(frozen=True)
class Report:
    """`cut_sets` is None where the tree is too entangled to find them."""

    tree: Tree
    solution: Solution
    hours: float
    gamma_percent: float
    importance: list[Importance]
    cut_sets: list[CutSet] | None
    has_more_cut_sets: bool

    @classmethod
    def of(
        cls, tree: Tree, solution: Solution, hours: float, gamma_percent: float, most: int
    ) -> "Report":
        try:
            found = solution.cut_sets(hours, most + 1) if most else []
            cut_sets, has_more = found[:most], len(found) > most or not most
        except TooLargeError:
            cut_sets, has_more = None, True
        importance = solution.importance(hours)
        return cls(tree, solution, hours, gamma_percent, importance, cut_sets, has_more)

    @property
    def order_matters(self) -> bool:
        return bool(self.tree.restrictions) or any(
            g.kind != "vote" for g in self.tree.gates.values()
        )


_MOST_LEAVES = 10
_MOST_NAMES = 12


def as_json(report: Report) -> dict[str, object]:
    solution = report.solution
    unreliability, error = solution.unreliability(report.hours)
    return {
        "top": report.tree.top,
        "at_hours": report.hours,
        "method": solution.method,
        "runs": solution.runs,
        "unreliability": unreliability,
        "error": error,
        **_with_error("mean", solution.mean),
        "standard_deviation": solution.standard_deviation,
        **_with_error("median", solution.median),
        "mode": solution.mode,
        "gamma_percent": report.gamma_percent,
        **_with_error("gamma_life", solution.life(report.gamma_percent)),
        "cut_sets": report.cut_sets and [cut._asdict() for cut in report.cut_sets],
        "more_cut_sets": report.has_more_cut_sets,
        "importance": [
            {"leaf": leaf, "probability": probability}
            | _with_error("birnbaum", birnbaum)
            | _with_error("criticality", criticality)
            for leaf, probability, birnbaum, criticality in report.importance
        ],
    }


def _with_error(key: str, estimate: Estimate) -> dict[str, float]:
    return {key: estimate.value, f"{key}_error": estimate.error}


def headline(report: Report) -> str:
    chance = report.solution.unreliability(report.hours)
    unseen = chance.value == 0 < chance.error
    figure = f"less than {_round_up(chance.error)}" if unseen else _figure(chance)
    hours = f"{_rounded(report.hours, 6)} hour{'s' * (report.hours != 1)}"
    return f"{report.tree.top} fails within {hours} with a chance of {figure}."


def show(context: Context, report: Report) -> None:
    solution = report.solution
    click.echo(headline(report))
    if solution.method == "simulated":
        click.echo(f"Simulated in {solution.runs:,} runs. Errors hold at 99.9% confidence.")
    else:
        click.echo(f"Solved {solution.method}ly.")
    if report.tree.has_drives:
        click.echo("Drives count at their estimated risk, and none is ever replaced.")

    click.echo()
    deviation = Estimate(solution.standard_deviation)
    rough = solution.method == "simulated" and math.isfinite(deviation.value)
    figures = {
        "mean": _figure(solution.mean),
        "standard deviation": f"about {_figure(deviation, 3)}" if rough else _figure(deviation),
        "median": _figure(solution.median),
        "mode": _figure(Estimate(solution.mode)),
        f"{report.gamma_percent:.12g}% life": _figure(solution.life(report.gamma_percent)),
    }
    context.table(["Time to failure", ">Hours"], figures.items())
    _show_cut_sets(context, report)
    _show_importance(context, report)


def _show_cut_sets(context: Context, report: Report) -> None:
    if report.cut_sets is None:
        click.echo("\nToo many events are shared to find the cut sets.")
    if not report.cut_sets:
        return
    click.echo()
    context.table(
        [">Chance", "Minimal cut set"],
        ([f"{cut.probability:.3g}", _names(cut.leaves)] for cut in report.cut_sets),
    )
    if report.has_more_cut_sets:
        click.echo("There are more; see --cut-sets.")
    if report.order_matters:
        click.echo("These leave out order and dormancy: a set may fail without the top event.")


def _show_importance(context: Context, report: Report) -> None:
    click.echo()
    context.table(
        ["Leaf", ">Chance", ">Birnbaum", ">Criticality"],
        (
            [leaf, f"{chance:.3g}", _figure(birnbaum, 3), _figure(criticality, 3)]
            for leaf, chance, birnbaum, criticality in report.importance[:_MOST_LEAVES]
        ),
    )
    if len(report.importance) > _MOST_LEAVES:
        click.echo(f"--json lists all {len(report.importance):,} leaves.")
    if unknown := sum(math.isnan(leaf.criticality.value) for leaf in report.importance):
        click.echo(f"Leaves that could not be ranked: {unknown:,}.")


def _names(leaves: tuple[str, ...]) -> str:
    rest = len(leaves) - _MOST_NAMES
    return ", ".join(leaves[:_MOST_NAMES]) + f" and {rest:,} more" * (rest > 0)


def _figure(estimate: Estimate, digits: int = 6) -> str:
    """With its error, and no more digits than that leaves, unless it is too small to show."""
    value, error = estimate
    if not math.isfinite(value):
        return "unknown" if math.isnan(value) else "infinite"
    if error <= abs(value) * 0.1**digits:
        return _rounded(value, digits)
    sure = math.floor(math.log10(abs(value) or error)) - math.floor(math.log10(error))
    return f"{_rounded(value, max(sure + 2, 1))} ± {_round_up(error)}"


def _round_up(error: float) -> str:
    step = 10.0 ** (math.floor(math.log10(max(error, 1e-300))) - 1)
    return _rounded(math.ceil(error / step) * step, 2)


def _rounded(value: float, digits: int) -> str:
    return f"{float(f'{value:.{digits}g}'):,.12g}"
