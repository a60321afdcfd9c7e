"""What /sys/block/md*/md says of each member, which mdstat leaves open."""

from contextlib import suppress
from pathlib import Path

from driveward_plugins.collectors.md._mdstat import Details


def read_details(sys_root: Path) -> dict[str, Details]:
    """Files come and go while they are read. What is missing is left to mdstat."""
    found = {}
    for folder in (sys_root / "block").glob("md*/md"):
        states, places = {}, {}
        for member in folder.glob("dev-*"):
            name = member.name.removeprefix("dev-")
            with suppress(OSError, ValueError):
                states[name] = (member / "state").read_text().strip().split(",")
                places[name] = int((member / "slot").read_text())
        found[folder.parent.name] = Details(states, places)
    return found
