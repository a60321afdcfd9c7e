"""A controller's reply, and what it says of single drives."""

import json
import re
from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from typing import Any, NamedTuple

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


class Details(NamedTuple):
    serial: str = ""
    media_errors: int | None = None


def details(reply: Reply) -> dict[str, Details]:
    """By `enclosure:slot`, from `/call/eall/sall show all`."""
    serials, errors = dict[str, str](), dict[str, int]()
    for name, row in walk(reply.data):
        own = row.get("Drive Detailed Information")
        if isinstance(own, dict):  # The second version.
            slots = [slot_in(drive) for _, drive in walk(row.get("Drive Information"))]
        else:
            own, slots = row, [slot_of(name)]
        for slot in filter(None, slots):
            if serial := own.get("SN", own.get("Serial Number")):
                serials[slot] = str(serial).strip()
            if re.fullmatch(r"[0-9]{1,18}", count := id_of(own.get("Media Error Count"))):
                errors[slot] = int(count)
    return {slot: Details(serials.get(slot, ""), errors.get(slot)) for slot in serials | errors}


def progress(reply: Reply) -> dict[str, float]:
    """By `enclosure:slot`, from `/call/eall/sall show rebuild`."""
    return {
        slot_of(str(row.get("Drive-ID", ""))) or slot_in(row): float(share) / 100
        for row in reply.rows("Progress%")
        if re.fullmatch(r"\d+(\.\d+)?", share := str(row["Progress%"]))
    }


def slot_of(path: str) -> str:
    found = re.search(r"/c\d+(?:/e(\d+))?/s(\d+)", path)
    return f"{found[1] or ''}:{found[2]}" if found else ""


def slot_in(row: Row) -> str:
    """Without an enclosure, it is written ` :3`. A drive that is missing has none."""
    return id_of(row.get("EID:Slt", row.get("EID:Slot"))).replace(" ", "").removeprefix("-")


def id_of(value: object) -> str:
    """Some releases write ids as floats, and null for the usual `-`."""
    return "-" if value is None else re.sub(r"(?<=\d)\.0+$", "", str(value).strip())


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
    return Reply(id_of(status.get("Controller")), controller.get("Response Data"), complaint)
