"""`policy`."""

import math
from collections.abc import Callable
from dataclasses import asdict

import click

from driveward.plugin import Context, InputError, command
from driveward_plugins.estimators.policy._settings import (
    Life,
    Span,
    parse_life,
    parse_span,
    parse_time_span,
)

_NEED_REPAIR = ("ageing", "repair_ageing", "repair_cost")


def _term(
    name: str, metavar: str, meaning: str, *, required: bool = False
) -> Callable[[Callable[..., None]], Callable[..., None]]:
    parse = parse_time_span if metavar == "HOURS" else parse_span
    return click.option(name, type=parse, metavar=metavar, help=meaning, required=required)


@command()
@click.option(
    "--life",
    type=parse_life,
    required=True,
    metavar="LAW",
    help="Of a new unit: weibull:SHAPE:SCALE, exponential:MEAN, lognormal:MEDIAN:SIGMA or Johnson.",
)
@_term("--planned-cost", "COST", "Of a replacement at the age limit.", required=True)
@_term("--failure-cost", "COST", "Of a replacement after a failure.", required=True)
@_term("--repair-hours", "HOURS", "The mean first repair. Without it, there is no repair.")
@_term("--ageing", "A", "Each working time is shorter by this factor. Default: 1.")
@_term("--repair-ageing", "B", "Each repair takes 1/B times as long. Default: 1.")
@_term("--repair-cost", "COST", "For an hour under repair. Default: 0.")
@_term("--reward", "COST", "Earned in an hour at work. Default: 0.")
def policy(context: Context, life: Life, **terms: Span | None) -> None:
    """Find the best age and failure count to replace a unit at.

    Any number may be a range, such as --life weibull:2..3:1000. The rule then has the least
    worst cost over the ranges.
    """
    from driveward_plugins.estimators.policy._assessment import possible_units
    from driveward_reliability.policy.rule import minimax_rule
    from driveward_reliability.policy.unit import PolicyError, costs_by_failure

    if terms["repair_hours"] is None and (idle := [name for name in _NEED_REPAIR if terms[name]]):
        raise InputError(f"--{idle[0].replace('_', '-')} needs --repair-hours")
    try:
        units = possible_units(life, terms)
        rule = minimax_rule(units)
    except PolicyError as error:
        raise InputError(str(error)) from None
    plain = max(float(costs_by_failure(unit, 1)[0]) for unit in units)
    minimax = any(s and s.low < s.high for s in (*terms.values(), *life.parameters.values()))

    if context.json:
        context.emit(asdict(rule) | {"run_to_failure_cost_per_hour": plain, "minimax": minimax})
        return
    limits = [f"at {rule.replace_at_hours:,.6g} working hours"] * (rule.replace_at_hours < math.inf)
    limits += [f"at failure number {rule.replace_at_failure:g}"] * (
        rule.replace_at_failure < math.inf
    )
    if limits:
        click.echo(f"Replace it {' or '.join(limits)}{', whichever is first' * (len(limits) - 1)}.")
    else:
        click.echo("Never replace it: a repair makes it as good as new, for less.")
    click.echo(
        f"That costs {'at worst ' * minimax}{rule.cost_per_hour:.6g} an hour, "
        f"against {plain:.6g} for replacing it at every failure."
    )
