"""Linux md arrays, from /proc/mdstat and from what sysfs adds about each member."""

from collections.abc import Iterator
from contextlib import suppress
from datetime import timedelta
from pathlib import Path

from driveward.plugin import Array, Collector, Duration, PluginError, UnavailableError
from driveward_plugins._formats.mdstat import Details, is_mdstat, read_mdstat
from driveward_plugins._host.block_devices import Blocks, BlockSettings
from driveward_plugins._host.processes import MAX_OUTPUT_BYTES
from driveward_plugins._wording import last_line


class MdSettings(BlockSettings):
    interval: Duration = timedelta(minutes=1)
    proc_root: Path = Path("/proc")


class MdCollector(Collector):
    settings: MdSettings

    def collect(self) -> Iterator[Array]:
        path = self.settings.proc_root / "mdstat"
        try:
            with path.open(errors="replace") as file:
                text = file.read(MAX_OUTPUT_BYTES + 1)
        except FileNotFoundError:
            raise UnavailableError(f"there is no {path}: the md driver is not loaded") from None
        except OSError as error:
            raise PluginError(f"{path}: {error.strerror}") from None
        if len(text) > MAX_OUTPUT_BYTES:
            raise PluginError(f"{path} is over {MAX_OUTPUT_BYTES // 2**20} MiB")
        if not is_mdstat(text):
            raise PluginError(f"{path} is not an mdstat: it has {last_line(text)}")
        blocks = Blocks(self.settings.dev_root, self.settings.sys_root)
        return map(blocks.identify, read_mdstat(text, read_details(self.settings.sys_root)))


def read_details(sys_root: Path) -> dict[str, Details]:
    """Files come and go while they are read. What is missing is left to mdstat."""
    return {folder.parent.name: _details(folder) for folder in (sys_root / "block").glob("md*/md")}


def _details(folder: Path) -> Details:
    members = {path.name.removeprefix("dev-"): path for path in folder.glob("dev-*")}

    def of_members(file: str) -> dict[str, str]:
        return {name: text for name, path in members.items() if (text := _read(path / file))}

    def numbers(file: str) -> dict[str, int]:
        return {name: int(text) for name, text in of_members(file).items() if _is_count(text)}

    # A first sync or a rebuild also counts mismatches, of which there are then many.
    mismatches = _read(folder / "mismatch_cnt")
    is_scrub = _read(folder / "last_sync_action") in ("check", "repair", "none", "")
    return Details(
        states={name: text.split(",") for name, text in of_members("state").items()},
        places=numbers("slot"),
        errors=numbers("errors"),
        mismatched_sectors=int(mismatches) if is_scrub and _is_count(mismatches) else None,
    )


def _read(file: Path) -> str:
    with suppress(OSError, ValueError):
        return file.read_text().strip()
    return ""


def _is_count(text: str) -> bool:
    return text.isascii() and text.isdigit() and len(text) < 19
