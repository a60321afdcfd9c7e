"""`score`."""

from pathlib import Path

import click

from driveward.plugin import Context, InputError, command, format_chance, parse_hours

_LONGEST_HOURS = 10 * 8766


@command(reads_history=True)
@click.argument("files", nargs=-1, required=True, type=click.Path(path_type=Path, readable=False))
@click.option("--horizon", default="365d", show_default=True, help="The time to fail within.")
@click.option("--top", type=click.IntRange(1), metavar="N", help="Only the N drives most at risk.")
def score(context: Context, files: tuple[Path, ...], horizon: str, top: int | None) -> None:
    """Give the risk of each drive in a Backblaze daily file.

    With several days, each drive is scored as of its last one, and growth counts. The files'
    failures are not used: a model's rate comes from the store, or else from the reference rates.
    """
    from driveward_plugins.estimators.risk._scores import score_files

    hours = parse_hours(horizon)
    if not 0 < hours <= _LONGEST_HOURS:
        raise InputError(f"--horizon {horizon}: give a time above zero and up to 10y")
    scores = score_files(context, files, hours)
    if unaged := sum(each.probability is None for each in scores):
        click.echo(f"warning: no score for {unaged:,} drives without a believable age", err=True)
    if top or not context.json:
        scores = sorted(scores, key=lambda each: -(each.probability or 0.0))[:top]
    if context.json:
        for each in scores:
            context.emit(each._asdict())
        return
    context.table(
        ["SERIAL", "MODEL", f">RISK IN {horizon}", ">FROM", ">TO", "BASIS", "WHY"],
        (
            [
                each.serial,
                each.model,
                *(
                    "-" if chance is None else format_chance(chance, rough=each.judgement)
                    for chance in (each.probability, each.lower, each.upper)
                ),
                "judgement" if each.judgement else each.basis or "-",
                " ".join(each.reasons),
            ]
            for each in scores
        ),
    )
