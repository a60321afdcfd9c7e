"""`locate`: lighting the bay of a drive of this host."""

import re
from pathlib import Path

import click

from driveward.plugin import Context, InputError, PluginError, command
from driveward_plugins._formats.storcli.replies import read_replies
from driveward_plugins._host.bays import Bay, Bays
from driveward_plugins._host.block_devices import Blocks
from driveward_plugins._host.controllers import ControllerSettings, find_ssacli, find_storcli
from driveward_plugins._host.processes import Processes, run_tool
from driveward_plugins._host.smartctl_discovery import PollSettings
from driveward_plugins._wording import last_line

_BEHIND_CONTROLLER = re.compile(r"slot (\d*):(\d+) of c(\d+)")
_BEHIND_SMART_ARRAY = re.compile(r"slot (\w+:[\d:]+) of hpe(\w+)")


@command()
@click.argument("drive")
@click.option("--off", is_flag=True, help="Turn the light off again.")
def locate(context: Context, drive: str, off: bool) -> None:
    """Light the bay of a drive, or of one that has vanished from it.

    It works for SES enclosures, PCIe slots with an indicator, and MegaRAID and HPE controllers.
    """
    found = context.drive(drive)
    if not found.is_local:
        raise InputError(f"{found.name} is in {found.host}; run this there")
    if behind := _BEHIND_CONTROLLER.fullmatch(found.slot):
        _ask_controller(context.settings("storcli", ControllerSettings), behind, on=not off)
        slot = found.slot
    elif behind := _BEHIND_SMART_ARRAY.fullmatch(found.slot):
        _ask_smart_array(context.settings("ssacli", ControllerSettings), behind, on=not off)
        slot = found.slot
    else:
        settings = context.settings("smartctl", PollSettings)
        bay = _bay(Blocks(settings.dev_root, settings.sys_root), found.serial, found.slot)
        if bay is None or not bay.light.exists():
            known = (
                f"It is in {slot}"
                if (slot := bay.name if bay else found.slot)
                else "Its slot is unknown"
            )
            raise PluginError(
                f"{found.name} has no light that driveward can switch. {known}, and its serial "
                f"number is {found.serial or 'unknown'}."
            )
        _switch(bay.light, on=not off)
        slot = bay.name
    if context.json:
        context.emit({"drive": found.name, "slot": slot, "light": not off})
    else:
        click.echo(f"The light of {slot} is {'off' if off else 'on; --off turns it off'}.")


def _bay(blocks: Blocks, serial: str, last_slot: str) -> Bay | None:
    """Where the kernel has the drive now, since it may have moved since the last poll."""
    bays = Bays(blocks.sys_root)
    disks = (disk for disk in blocks.disks() if serial and blocks.serial(disk) == serial)
    present = [bays.of_device(blocks.device(disk)) for disk in disks]
    return next(filter(None, present), None) if present else bays.named(last_slot)


def _switch(light: Path, *, on: bool) -> None:
    try:
        light.write_text(str(int(on)))
    except OSError as error:
        raise PluginError(f"{light}: {error.strerror}; this needs root") from None


def _ask_smart_array(settings: ControllerSettings, place: re.Match[str], *, on: bool) -> None:
    light = f"led={'on' if on else 'off'}"
    words = [find_ssacli(settings), "ctrl", f"slot={place[2]}", "pd", place[1], "modify", light]
    output, status = run_tool(_processes(settings), words)
    if status:
        raise PluginError(f"ssacli printed {last_line(output)}")


def _processes(settings: ControllerSettings) -> Processes:
    return Processes(parallel=1, timeout_seconds=settings.timeout.total_seconds())


def _ask_controller(settings: ControllerSettings, place: re.Match[str], *, on: bool) -> None:
    enclosure, slot, controller = place.groups()
    path = f"/c{controller}{f'/e{enclosure}' if enclosure else ''}/s{slot}"
    words = [find_storcli(settings), path, "start" if on else "stop", "locate", "J", "nolog"]
    output, _ = run_tool(_processes(settings), words)
    try:
        complaints = [reply.complaint for reply in read_replies(output) if reply.complaint]
    except ValueError as error:
        complaints = [str(error)]
    if complaints:
        raise PluginError(f"storcli: {complaints[0]}")
