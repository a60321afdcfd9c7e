"""Arrays from saved output: mdstat, and the tools for ZFS, btrfs, LVM, controllers and Ceph."""

import json
import re
from collections.abc import Iterable, Iterator
from dataclasses import asdict, dataclass

import click

from driveward.plugin import Array, ArrayState, Context, InputError, Member
from driveward_plugins._formats import btrfs, ceph, dmsetup, ssacli
from driveward_plugins._formats.mdstat import is_mdstat, read_mdstat
from driveward_plugins._formats.storcli.groups import read_groups
from driveward_plugins._formats.storcli.replies import read_replies
from driveward_plugins._formats.zpool.json_status import is_status_json, read_status_json
from driveward_plugins._formats.zpool.text_status import is_status_text, read_status_text
from driveward_plugins.commands.inspect._format import Format, Result


@dataclass(frozen=True)
class _SavedArray:
    array: Array

    def as_json(self, context: Context) -> dict[str, object]:
        array = self.array
        derived = ("degraded", "state", "level", "redundancy_left", "spares")
        return {
            "array": array.name,
            **{
                key: getattr(array, key)
                for key in ("kind", *derived, "activity", "progress", "note", "data_errors")
            },
            **array.scrub_findings,
            "stripes": [asdict(stripe) for stripe in array.stripes],
            "others": [asdict(member) for member in array.others],
        }

    def show(self, context: Context) -> None:
        array, left = self.array, self.array.redundancy_left
        share = "" if array.progress is None else f" at {array.progress:.1%}"
        counts = {
            "data_errors": array.data_errors,
            **array.scrub_findings,
            "slots_never_filled": sum(stripe.reserved for stripe in array.stripes),
        }
        facts = {
            "Array": f"{array.name} ({' '.join(filter(None, [array.kind, array.level]))})",
            "State": array.state + (f": {array.note}" if array.note else ""),
            "Can lose": "" if left is None else f"{left} more",
            "Busy with": array.activity + share,
            **{name.replace("_", " ").capitalize(): f"{n:,}" for name, n in counts.items() if n},
        }
        context.table(["", ""], (fact for fact in facts.items() if fact[1]))
        groups = [*((s.name, s.members) for s in array.stripes), ("-", array.others)]
        if rows := [
            [name, m.name, m.state, _errors(m)] for name, members in groups for m in members
        ]:
            click.echo()
            context.table(["STRIPE", "MEMBER", "STATE", "ERRORS"], rows)


def _errors(member: Member) -> str:
    return ", ".join(f"{count:,} {kind}" for kind, count in member.errors.items() if count) or "-"


class _NoArray:
    def as_json(self, context: Context) -> dict[str, object]:
        return {}

    def show(self, context: Context) -> None:
        click.echo("It lists no array.")


def _results(arrays: Iterable[Array]) -> list[Result | InputError]:
    return [
        InputError(f"{array.name}: {array.note}")
        if array.state is ArrayState.UNREADABLE
        else _SavedArray(array)
        for array in arrays
    ] or [_NoArray()]


def _read_zpool_json(text: str) -> list[Result | InputError]:
    try:
        document, _ = json.JSONDecoder().raw_decode(text, text.index("{"))
    except (ValueError, RecursionError) as error:
        raise InputError(f"zpool printed broken JSON ({error})") from None
    if not is_status_json(document):
        raise InputError("it lists no pools; save all that `zpool status -j` prints")
    return _results(read_status_json(document))


def _read_storcli(text: str) -> Iterator[Result | InputError]:
    try:
        replies = read_replies(text)
    except ValueError as error:
        raise InputError(f"storcli {error}") from None
    if arrays := [array for reply in replies for array in read_groups(reply, {}, {})]:
        yield from _results(arrays)
    for reply in replies:
        if reply.complaint and not reply.rows("DG/VD"):
            yield InputError(f"storcli failed: {reply.complaint}")
    if not arrays and not any(reply.complaint for reply in replies):
        yield InputError("it lists no drive group; save what `storcli /call show J` prints")


def _read_ceph(text: str) -> list[Result | InputError]:
    try:
        return _results(ceph.Report(text).pools())
    except ValueError as error:
        raise InputError(f"ceph {error}") from None


BTRFS = Format(
    "btrfs filesystem show, followed by btrfs filesystem df",
    btrfs.is_saved,
    lambda text: _results(btrfs.read_saved(text)),
)
CEPH = Format("ceph report", ceph.is_report, _read_ceph)
DMSETUP = Format(
    "dmsetup status", dmsetup.is_status, lambda text: _results(dmsetup.read_status(text))
)
SSACLI = Format(
    "ssacli ctrl all show config", ssacli.is_config, lambda text: _results(ssacli.read_config(text))
)
MDSTAT = Format("/proc/mdstat", is_mdstat, lambda text: _results(read_mdstat(text)))
ZPOOL_TEXT = Format("zpool status", is_status_text, lambda text: _results(read_status_text(text)))
ZPOOL_JSON = Format(
    "zpool status -j", lambda text: bool(re.search(r'"pools"\s*:', text)), _read_zpool_json
)
STORCLI = Format(
    "storcli /call show J",
    lambda text: bool(re.search(r'"Controllers"\s*:|^CLI Version =', text, re.MULTILINE)),
    _read_storcli,
)
