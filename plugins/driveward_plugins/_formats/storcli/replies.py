"""storcli's JSON: a reply for each controller, with tables under names that vary by command."""

import json
import re
from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from typing import Any

from driveward_plugins._wording import last_line

Row = Mapping[str, Any]

_MOST_LEVELS = 32


@dataclass(frozen=True)
class Reply:
    """A controller that complains of something may still give its `data`."""

    controller: str
    data: Any
    complaint: str

    def rows(self, key: str) -> list[Row]:
        """Every row that has this column, in whichever table."""
        return [row for _, row in walk(self.data) if key in row]


def read_replies(output: str) -> list[Reply]:
    """`ValueError` says what was printed instead."""
    try:
        document, _ = json.JSONDecoder().raw_decode(output, output.index("{"))
        if _is_shallow(document):
            return [_reply(each) for each in document["Controllers"]]
    except (ValueError, RecursionError) as error:
        if isinstance(error, json.JSONDecodeError) and '"Controllers"' in output:
            raise ValueError(f"printed JSON that is broken at line {error.lineno}") from None
        raise ValueError(
            f"printed no JSON, but {last_line(output)}; add J to its command"
        ) from None
    except (KeyError, TypeError, AttributeError):
        raise ValueError("printed JSON without a reply from a controller") from None
    raise ValueError(f"printed JSON that is nested more than {_MOST_LEVELS} deep")


def walk(value: Any, name: str = "") -> Iterator[tuple[str, Row]]:
    """Every object, with the name that it stands under."""
    if isinstance(value, dict):
        yield name, value
        for key, inner in value.items():
            yield from walk(inner, key)
    elif isinstance(value, list):
        for inner in value:
            yield from walk(inner, name)


def serials(reply: Reply) -> dict[str, str]:
    """By `enclosure:slot`, from `/call/eall/sall show all`."""
    found = {}
    for name, row in walk(reply.data):
        if "SN" in row and (slot := slot_of(name)):
            found[slot] = str(row["SN"]).strip()
        elif isinstance(details := row.get("Drive Detailed Information"), dict):
            for _, drive in walk(row.get("Drive Information")):
                slot = str(drive.get("EID:Slt")).strip()
                found[slot] = str(details.get("Serial Number", "")).strip()
    return found


def progress(reply: Reply) -> dict[str, float]:
    """By `enclosure:slot`, from `/call/eall/sall show rebuild`."""
    return {
        slot_of(str(row.get("Drive-ID", ""))) or str(row.get("EID:Slt")): float(share) / 100
        for row in reply.rows("Progress%")
        if re.fullmatch(r"\d+(\.\d+)?", share := str(row["Progress%"]))
    }


def slot_of(path: str) -> str:
    found = re.search(r"/c\d+(?:/e(\d+))?/s(\d+)", path)
    return f"{found[1] or ''}:{found[2]}" if found else ""


def _is_shallow(value: Any, levels_left: int = _MOST_LEVELS) -> bool:
    if not isinstance(value, dict | list):
        return True
    inner = value.values() if isinstance(value, dict) else value
    return levels_left > 0 and all(_is_shallow(each, levels_left - 1) for each in inner)


def _reply(controller: Row) -> Reply:
    status, complaint = controller["Command Status"], ""
    if status["Status"] != "Success":
        details = (row["ErrMsg"] for _, row in walk(status) if "ErrMsg" in row)
        complaint = str(next(details, status.get("Description", "it failed")))
    return Reply(str(status.get("Controller", "")), controller.get("Response Data"), complaint)
