from collections.abc import Iterator
from dataclasses import replace

from pydantic import Field

from driveward.plugin import Array, MemberState, PluginError, Stripe
from driveward_plugins._formats.dmsetup import is_status, read_status
from driveward_plugins._host.block_devices import Blocks, BlockSettings
from driveward_plugins._host.processes import find_tool
from driveward_plugins._host.tool_collector import ToolCollector, ToolSettings
from driveward_plugins._wording import last_line


class LvmSettings(ToolSettings, BlockSettings):
    path: str = Field("dmsetup", min_length=1)


class LvmCollector(ToolCollector):
    """It asks the kernel, since `lvs` reads every disk and would wake those that sleep."""

    settings: LvmSettings

    def collect(self) -> Iterator[Array]:
        dmsetup = find_tool(self.settings.path, fix="install it, or set collectors.lvm.path")
        if not any(self.settings.dev_root.glob("mapper/*_[rm]image_*")):
            return
        # Without --noflush, asking a thin pool for its status makes it write.
        if not is_status(output := self.ask(dmsetup, "status", "--noflush")):
            raise PluginError(f"dmsetup listed no RAID volume, but printed {last_line(output)}")
        blocks = Blocks(self.settings.dev_root, self.settings.sys_root)
        for array in read_status(output):
            stripes = tuple(_less_pulled(stripe, blocks) for stripe in array.stripes)
            yield blocks.identify(replace(array, stripes=stripes))


def _less_pulled(stripe: Stripe, blocks: Blocks) -> Stripe:
    """The kernel notices a pulled disk only when it next uses it, and then calls it dead."""
    members = tuple(
        member if blocks.has_disk(member.name) else replace(member, state=MemberState.ABSENT)
        for member in stripe.members
    )
    lost = sum(member.state is not MemberState.ACTIVE for member in members)
    return replace(stripe, members=members, lost=lost)
