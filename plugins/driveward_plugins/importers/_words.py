"""What people write of a drive's end, and whether that was a failure."""

import re
from collections import Counter
from typing import Literal

from driveward.plugin import Source

Kinds = tuple[Literal["failure", "replacement"], ...]

_FAILURE = {"failure", "failed", "fail", "fault", "faulty", "dead", "died", "broken", "defective"}
_RETURNED = {"rma", "rmad", "rmaed"}  # A maker takes back only a drive that has failed.
_REPLACEMENT = {"replacement", "replaced", "replace", "swap", "swapped", "retired", "removed"}
_REPLACEMENT |= {"decommissioned"}
_SERVING = {"use", "service", "production", "active", "online", "healthy", "good", "ok", "running"}
_SERVING |= {"alive", "working", "spare"}
# Any other word could turn the meaning round, as "not" and "predicted" do.
_FILLERS = {"disk", "drive", "hdd", "ssd", "and", "then", "after", "was", "has", "in"}
_NOT_ITS_FAILURE = re.compile(
    r"\b(?:no|not|non|never|without|before|pre|\w+n't|test|cable|backplane|controller|fan|psu|power"
    r"|predict\w*|preventi\w*|preventat\w*|proactiv\w*|precaution\w*|impending|imminent|risk"
    r"|planned|scheduled|upgrade\w*|capacity|migrat\w*|refresh|age|old|eol|end of life)\b"
)
_EXAMPLES = 5


def event_kinds(cell: str) -> Kinds:
    words = _words(cell)
    if words and words <= _FAILURE:
        return ("failure",)
    if words and words - {"planned"} <= _REPLACEMENT and words & _REPLACEMENT:
        return ("replacement",)
    if words and words <= _FAILURE | _REPLACEMENT | _RETURNED:
        return ("failure", "replacement")
    raise ValueError("but must be failed, replaced, failed and replaced, or RMA")


def status_kinds(cell: str) -> Kinds:
    """Nothing, for a drive that serves."""
    if (words := _words(cell)) and words <= _SERVING:
        return ()
    try:
        return event_kinds(cell)
    except ValueError:
        raise ValueError("but must be a word such as in use, failed or retired") from None


def tells_of_failure(reason: str) -> bool | None:
    """None where its words settle nothing, as with `SMART errors`."""
    if _NOT_ITS_FAILURE.search(reason.lower()):
        return False
    return True if _words(reason) & (_FAILURE | _RETURNED | {"faulted", "crashed"}) else None


class Reasons:
    """The reasons of a table's replacements. It keeps count of those that settle nothing."""

    def __init__(self) -> None:
        self._unclear = Counter[str]()

    def is_failure(self, reason: str) -> bool:
        if (told := tells_of_failure(reason)) is None and reason:
            self._unclear[reason[:40]] += 1
        return bool(told)

    def warn(self, source: Source) -> None:
        if self._unclear:
            examples = ", ".join(repr(text) for text, _ in self._unclear.most_common(_EXAMPLES))
            source.warn(
                f"{self._unclear.total():,} of its replacements count as planned, since the reason "
                f"does not say that the drive failed: {examples}"
            )


def _words(cell: str) -> set[str]:
    return set(re.findall(r"[^\W_]+|\?", cell.lower().replace("'", ""))) - _FILLERS
