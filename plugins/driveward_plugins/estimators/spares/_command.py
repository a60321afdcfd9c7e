"""`plan`."""

import click

from driveward.plugin import Context, InputError, command, parse_hours


@command()
@click.option("--horizon", default="365d", show_default=True, help="How far the calendar reaches.")
@click.option("--csv", "as_csv", is_flag=True, help="Print one table for a spreadsheet.")
@click.option("--host", metavar="NAME", help="On a hub, only the replacements on this host.")
def plan(context: Context, horizon: str, as_csv: bool, host: str | None) -> None:
    """Show the replacement calendar, and the spares to order."""
    from driveward_plugins.estimators.spares import _views as views
    from driveward_plugins.estimators.spares._plan import make_plan

    if as_csv and context.json:
        raise InputError("choose one of --csv and --json")
    lines = make_plan(context, parse_hours(horizon), host)
    if context.json:
        for line in lines:
            context.emit(line)
    elif as_csv:
        views.write_csv(lines)
    else:
        views.show(context, lines, horizon)
