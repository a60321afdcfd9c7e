"""`self-test`."""

from contextlib import closing

import click

from driveward.plugin import Context, InputError, PluginError, Reading, command
from driveward_plugins.collectors.smartctl import _turns as turns
from driveward_plugins.collectors.smartctl._plugin import SmartctlCollector
from driveward_plugins.collectors.smartctl._settings import SmartctlSettings
from driveward_plugins.collectors.smartctl._turns import Subject


@command()
@click.argument("drive")
@click.option("--long", is_flag=True, help="Read the whole drive, which takes hours.")
@click.option("--force", is_flag=True, help="Start it even if its array is busy.")
@click.option("--abort", is_flag=True, help="Stop the test that is running.")
def self_test(context: Context, drive: str, long: bool, force: bool, abort: bool) -> None:
    """Start a drive's short self-test now.

    It refuses while the drive's array is degraded or busy, or another member is being tested.
    """
    found, test = context.drive(drive), "long" if long else "short"
    if not found.is_local:
        raise InputError(f"{found.name} is in {found.host}; run this there")
    with closing(SmartctlCollector(context.settings("smartctl", SmartctlSettings))) as collector:
        answers = collector.look()
        read = [(a.device, a.poll) for a in answers if isinstance(a.poll, Reading)]
        # Its name may have passed to another drive. One that sleeps does not say who it is.
        places = [
            device for device, poll in read if found.serial and poll.drive.serial == found.serial
        ]
        places += [
            a.device
            for a in answers
            if a.device.name in found.devices and (a.poll.asleep or not found.serial)
        ]
        if not places:
            raise PluginError(f"{found.name} does not answer")
        if abort:
            refusals = turns.abort(collector.poller, places[:1])
        else:
            running = [p for _, p in read if p.self_tests and p.self_tests[0].running]
            testing = [Subject(poll.device, poll.drive.serial) for poll in running]
            subject = Subject(places[0].name, found.serial)
            if not force and (cause := turns.obstacle(subject, context.arrays(), testing)):
                raise InputError(f"{found.name} should wait: {cause}; --force starts it anyway")
            refusals = turns.start(collector.poller, {places[0]: test})
    if refusal := refusals.get(places[0], "it was stopped"):
        raise PluginError(f"{found.name} refused: {refusal}")
    if context.json:
        context.emit({"drive": found.name, "test": None if abort else test})
    elif abort:
        click.echo(f"Stopped the self-test of {found.name}.")
    else:
        click.echo(f"The {test} self-test of {found.name} has begun. After the next poll,")
        click.echo(f'"driveward status {found.name} --smart" shows how it is going.')
