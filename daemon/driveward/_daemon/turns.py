"""When a notifier is called next."""

import math
import time
from dataclasses import dataclass

from driveward._daemon.estimation import Round

_FIRST_RETRY_SECONDS = 2.0
_LONGEST_PAUSE_SECONDS = 60.0


@dataclass(frozen=True)
class Turn:
    """A notifier's last call. `retry_seconds` is zero unless it failed."""

    round_time: float | None = None
    retry_seconds: float = 0.0
    until: float = -math.inf

    def is_over(self, last: Round | None) -> bool:
        return (last.time if last else None) != self.round_time or time.monotonic() >= self.until

    def next(self, last: Round | None, *, failed: bool) -> "Turn":
        longer = min(2 * self.retry_seconds or _FIRST_RETRY_SECONDS, _LONGEST_PAUSE_SECONDS)
        return Turn(
            round_time=last.time if last else None,
            retry_seconds=longer if failed else 0.0,
            until=time.monotonic() + (longer if failed else _LONGEST_PAUSE_SECONDS),
        )
