"""`ceph-life-expectancy`."""

import math
import shlex
from collections import defaultdict
from contextlib import closing

import click

from driveward.plugin import Context, command, is_stock_serial
from driveward_plugins import _wording as wording
from driveward_plugins._time import DAY_SECONDS
from driveward_plugins.collectors.ceph._plugin import CephCollector, CephSettings

_WARNING = """\
# driveward has run none of these. By default, Ceph marks an OSD out by itself once the second
# date is less than four weeks away. These are dates to replace by, and not dates of failure."""


@command()
def ceph_life_expectancy(context: Context) -> None:
    """Print the commands that would give Ceph the replacement dates.

    It runs none of them, because Ceph may mark an OSD out by itself as its date comes near.
    """
    with closing(CephCollector(context.settings("ceph", CephSettings))) as collector:
        known = {drive.id: drive for drive in collector.report().drives}
    snapshot, rows = context.snapshot(), defaultdict[str, list[int]](list)
    advice = context.result("replacement", snapshot).advice
    for row, serial in enumerate(snapshot.drives.serial.tolist()):
        rows[serial.upper()] += [] if is_stock_serial(serial) else [row]

    if not context.json:
        click.echo(_WARNING)
    for drive in known.values():
        if len(own := rows[drive.serial.upper()]) != 1 or math.isinf(advice.date[own[0]]):
            continue
        first = max(advice.date[own[0]], snapshot.time)
        dates = [wording.date(first), wording.date(first + DAY_SECONDS)]
        words = ["ceph", "device", "set-life-expectancy", drive.id, *dates]
        if context.json:
            name = snapshot.drives.name[own[0]]
            context.emit({"drive": name, "osd": drive.osd, "host": drive.host, "command": words})
        elif drive.id.isprintable() and not drive.id.startswith("-"):
            click.echo(shlex.join(words))
