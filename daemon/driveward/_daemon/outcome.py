"""How a plugin's run went."""

import logging
import traceback
from dataclasses import dataclass

from driveward._errors import describe, is_foreseen
from driveward._text import printable

log = logging.getLogger("driveward")


@dataclass(frozen=True)
class Outcome:
    """`error` is empty for a success. `trace` is there only for an error that nobody foresaw."""

    seconds: float | None = None
    error: str = ""
    trace: str = ""

    @classmethod
    def of_error(cls, error: BaseException, seconds: float | None = None) -> "Outcome":
        trace = "" if is_foreseen(error) else "".join(traceback.format_exception(error))
        return cls(seconds, printable(describe(error)) or "failed", trace)


def log_change(name: str, before: Outcome | None, after: Outcome) -> None:
    """A fault is logged when it starts and when it ends, and not on every round between."""
    error_before = before.error if before else ""
    if after.error and after.error != error_before:
        log.error("%s: %s", name, f"{after.error}\n{after.trace}".rstrip())
    elif error_before and not after.error:
        log.info("%s works again", name)
