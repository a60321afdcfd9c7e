"""What each directive becomes, or why it becomes nothing."""

import re
from collections import defaultdict
from collections.abc import Sequence
from typing import Any
from urllib.parse import quote

from pydantic import ValidationError

from driveward.plugin import InputError
from driveward_plugins._host.smartctl_discovery import DeviceSettings
from driveward_plugins.commands.from_smartd._conf import SCAN, Directive, Entry
from driveward_plugins.commands.from_smartd._schedules import is_staggered, times_of

URLS_FILE = "/etc/driveward/apprise-urls"

_ALWAYS_DONE = re.compile(r"-[aHfp]$|-l (?:x?error|x?selftest|selfteststs)$|-C 197|-U 198|-M once")
_NOT_DONE = {
    "tuiIrR": "driveward keeps every attribute's history, and alerts only on what means damage",
    "oSe": "driveward changes no setting of a drive; set it at boot with smartctl",
    "M": "driveward runs no program for an alert and sends no reminder; see test-alert",
    "vPFTCU": "put this in smartctl's drive database, /etc/smart_drivedb.h",
    "l": "driveward neither reads nor sets this log",
}
_SCANNED_TYPES = ("auto", "ata", "sat", "scsi", "nvme")
_USUAL_INTERVAL_SECONDS = 1800


class Translation:
    """`config` is ready to be written as TOML. `left_out` says what it lacks, by line."""

    def __init__(self, entries: Sequence[Entry]) -> None:
        self.left_out: set[tuple[int, str]] = set()
        self.mail_urls: list[str] = []
        self._lists = defaultdict[str, list[Any]](list)
        self._smartctl: dict[str, Any] = {}
        self._limits = defaultdict[str, list[tuple[int, Directive]]](list)
        self._listed: list[str] = []

        scan = next((at for at, entry in enumerate(entries) if entry.device == SCAN), len(entries))
        self._has_scan, used = scan < len(entries), entries[: scan + 1]
        for entry in entries[scan + 1 :]:
            self.left_out.add((entry.line, f"{entry.device}: smartd ignores all after {SCAN}"))
        self._some_sleep = any(_lets_sleep(entry) for entry in used)
        for entry in used:
            self._take(entry)
        self._rules = {key: self._lowest(limits) for key, limits in self._limits.items()}

    @property
    def config(self) -> dict[str, Any]:
        lists = {key: values for key, values in self._lists.items() if values}
        removable = list(dict.fromkeys(lists.pop("removable", ())))
        if not (self._has_scan or "include" in lists):
            lists["exclude"] = ["*"]
        sections = {
            "removable": removable,
            "collectors.smartctl": self._smartctl | lists,
            "rules.alerts": self._rules,
            "notifiers.apprise": {"urls_file": URLS_FILE} if self.mail_urls else {},
        }
        return {name: section for name, section in sections.items() if section}

    def _take(self, entry: Entry) -> None:
        types = [each.argument for each in entry.all("d")]
        kind = next((t for t in reversed(types) if t not in ("removable", "ignore")), "auto")
        port = re.search(r"[a-z3]+,\d.*", kind) if not kind.startswith(("sat,", "nvme,")) else None
        name = f"{entry.device}:{port[0]}" if port else entry.device
        if "ignore" in types:
            self._lists["exclude"] += [name] * self._has_scan
            return
        self._take_device(entry, kind, is_removable="removable" in types)
        self._take_pace(entry)
        self._take_temperature(entry, is_nvme="nvme" in entry.device + kind)
        self._take_mail(entry)
        if schedule := entry.last("s"):
            drives = {"exclude": self._listed[:]} if entry.device == SCAN else {"include": [name]}
            self._take_schedule(schedule, {key: names for key, names in drives.items() if names})
        self._listed.append(name)
        for each in (d for d in entry.directives if not _ALWAYS_DONE.match(str(d))):
            for why in (why for letters, why in _NOT_DONE.items() if each.letter in letters):
                self._leave(each, why)

    def _take_device(self, entry: Entry, kind: str, *, is_removable: bool) -> None:
        if entry.device == SCAN:
            for each in entry.all("d"):
                is_usb = each.argument == "removable"
                self._leave(
                    each,
                    "only USB drives are made removable" if is_usb else "all types are scanned",
                )
            self._lists["removable"] += ["*-usb-*"] * is_removable
            return
        if is_removable:
            self._lists["removable"].append(_pattern(entry.device))
        if is_removable and kind in _SCANNED_TYPES:  # A listed device that is absent would alert.
            self._lists["include"] += [entry.device] * (not self._has_scan)
            return
        device: dict[str, Any] = {"path": entry.device} | ({} if kind == "auto" else {"type": kind})
        try:
            DeviceSettings(**device)
        except ValidationError as error:
            cause = error.errors()[0]["msg"].removeprefix("Value error, ")
            self.left_out.add((entry.line, f"{entry.device} -d {kind}: {cause}"))
        else:
            self._lists["devices"].append(device | ({} if _lets_sleep(entry) else {"wake": True}))

    def _take_pace(self, entry: Entry) -> None:
        seconds = _USUAL_INTERVAL_SECONDS
        if option := entry.last("c"):
            seconds = _numbers(option, r"i(?:nterval)?=(\d{1,7})")[0]
            if self._smartctl.setdefault("interval", f"{seconds}s") != f"{seconds}s":
                self._leave(option, "all drives share one interval")
        if entry.device == SCAN and not _lets_sleep(entry):
            if self._some_sleep:
                self.left_out.add((entry.line, f"{SCAN} without -n: no scanned drive is woken"))
            else:
                self._smartctl["wake"] = True
        if (power := entry.last("n")) and _lets_sleep(entry):
            skips = _numbers(power, r"(?:sleep|standby|idle)(?:,(\d{1,6}))?(?:,q)?")[0]
            if skips:
                self._smartctl.setdefault("wake_after", f"{skips * seconds // 60 or 1}m")
            if not power.argument.startswith("standby"):
                self._leave(power, "it is taken as -n standby")

    def _take_temperature(self, entry: Entry, *, is_nvme: bool) -> None:
        if not (limits := entry.last("W")):
            return
        change, notice, critical = _numbers(limits, r"(\d{1,3})(?:,(\d{1,3}))?(?:,(\d{1,3}))?")
        if change or notice:
            self._leave(limits, "only its third number, the limit that mails, is carried over")
        kinds = ["hdd", "flash"] if entry.device == SCAN else ["flash" if is_nvme else "hdd"]
        for kind in kinds if critical else ():
            self._limits[f"hot_{kind}_celsius"].append((critical, limits))

    def _lowest(self, limits: Sequence[tuple[int, Directive]]) -> int:
        lowest = min(limits)[0]
        for _, directive in (limit for limit in limits if limit[0] != lowest):
            self._leave(directive, f"drives of one kind share a limit, so this one has {lowest}")
        return lowest

    def _take_mail(self, entry: Entry) -> None:
        for address in mail.argument.split(",") if (mail := entry.last("m")) else ():
            if mail and not re.fullmatch(r"[\w.+-]+(?:@[\w.-]+)?", address):
                self._leave(mail, f"{address} is not a mail address")
                continue
            to = quote(address if "@" in address else f"{address}@localhost", safe="@")
            url = f"mailto://127.0.0.1:25?from=driveward@localhost&to={to}"
            self.mail_urls += [url] * (url not in self.mail_urls)

    def _take_schedule(self, directive: Directive, drives: dict[str, list[str]]) -> None:
        try:
            found = {letter: list(times_of(directive.argument, letter)) for letter in "LSCOncr"}
        except (re.error, RecursionError, OverflowError) as error:
            raise InputError(f"line {directive.line}: {directive}: {error}") from None
        if any(found[letter] for letter in "COncr"):
            self._leave(directive, "only its short and long tests are carried over")
        if not any(found.values()):
            self._leave(directive, "it matches no time at all")
        if is_staggered(directive.argument):
            self._leave(directive, "its delays are dropped, since an array's drives take turns")
        for test, letter in (("long", "L"), ("short", "S")):
            for times in found[letter]:
                self._add_schedule({"test": test, **times}, drives)

    def _add_schedule(self, times: dict[str, Any], drives: dict[str, list[str]]) -> None:
        for known in self._lists["self_tests"] if "include" in drives else ():
            if known == times | {"include": known.get("include")}:
                known["include"] = [*known["include"], *drives["include"]]
                return
        self._lists["self_tests"].append(times | drives)

    def _leave(self, directive: Directive, why: str) -> None:
        self.left_out.add((directive.line, f"{directive}: {why}"))


def _lets_sleep(entry: Entry) -> bool:
    power = entry.last("n")
    return power is not None and not power.argument.startswith("never")


def _pattern(device: str) -> str:
    """`removable` knows serial numbers and ports, and not the links of udev."""
    folder, _, link = device.rpartition("/")
    if folder.endswith("by-id"):
        return "*-usb-*" if link.startswith("usb-") else link.rpartition("_")[2]
    return link if folder.endswith("by-path") else device


def _numbers(directive: Directive, pattern: str) -> list[int]:
    if not (found := re.fullmatch(pattern, directive.argument)):
        raise InputError(f"line {directive.line}: smartd would not accept {directive}")
    return [int(number or 0) for number in found.groups()]
