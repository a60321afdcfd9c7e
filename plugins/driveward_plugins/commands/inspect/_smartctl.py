"""smartctl's reports and scans, as JSON and as text."""

import re
from collections.abc import Iterator
from dataclasses import dataclass

from driveward.plugin import Context, InputError, NoReading
from driveward_plugins._formats.smartctl.document import (
    GarbledError,
    Node,
    messages,
    read_documents,
)
from driveward_plugins._formats.smartctl.parse import parse
from driveward_plugins._formats.smartctl.report import has_report, split_reports
from driveward_plugins._formats.smartctl.text import as_document, scan_document
from driveward_plugins._host.smartctl_discovery import Device, read_scan
from driveward_plugins.commands.inspect._drive import SavedDrive
from driveward_plugins.commands.inspect._format import Format, Result

_JSON_KEY = re.compile(r'"(?:json_format_version|smartctl|smart_status)"\s*:')


@dataclass(frozen=True)
class _Scan:
    devices: list[Device]

    def as_json(self, context: Context) -> dict[str, object]:
        return {"devices": [{"device": each.name, "type": each.type} for each in self.devices]}

    def show(self, context: Context) -> None:
        context.table(["DEVICE", "TYPE"], ([each.name, each.type] for each in self.devices))


def _read_json(text: str) -> Iterator[Result | InputError]:
    try:
        results = (_result(document) for document in read_documents(text))
        yield next(results, InputError("the start of smartctl's JSON is missing"))
        yield from results
    except GarbledError as error:
        raise InputError(f"smartctl {error}") from error


def _read_text(text: str) -> Iterator[Result | InputError]:
    if (scan := scan_document(text))["devices"]:
        yield _result(Node(scan))
    reports = list(split_reports(text))
    for number, report in enumerate(reports, 1):
        try:
            result = _result(Node(as_document(report)))
        except GarbledError as error:
            result = InputError(f"smartctl {error}")
        if isinstance(result, InputError) and len(reports) > 1:
            result = InputError(f"report {number}: {result}")
        yield result


def _result(document: Node) -> Result | InputError:
    is_scan = any(word.text.startswith("--scan") for word in document["smartctl"]["argv"])
    if is_scan or document["devices"]:
        try:
            return _Scan(read_scan(document))
        except GarbledError as error:
            return InputError(f"smartctl {error}")
    device = Device(document["device"]["name"].text, document["device"]["type"].text)
    status = int(document["smartctl"]["exit_status"].number or 0)
    poll = parse(document, status, device=device.name)
    if not isinstance(poll, NoReading):
        return SavedDrive(poll, document)
    if poll.drive:
        return InputError(f"{poll.drive.model}: {poll.reason}")
    is_partial = not poll.asleep and not messages(document)
    return InputError(poll.reason + ("; save all that `smartctl -x` prints" if is_partial else ""))


SMARTCTL_JSON = Format("smartctl --json", lambda text: bool(_JSON_KEY.search(text)), _read_json)
SMARTCTL_TEXT = Format(
    "smartctl -a, -x or --scan",
    lambda text: has_report(text) or bool(scan_document(text)["devices"]),
    _read_text,
)
