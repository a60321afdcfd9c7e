"""What was worked out for a model in an earlier round, for as long as it has no new data."""

import json
from collections.abc import Callable
from typing import Any

from driveward.plugin import Lifetimes

# Service grows with every poll. This share of it moves a rate far less than one failure does.
_NEW_SERVICE = 0.002


class Memo:
    """It lives in an estimator's checkpoint. Any change of its `terms` voids it."""

    def __init__(self, checkpoint: str, terms: str) -> None:
        saved = json.loads(checkpoint or "{}")
        self._terms, self._kept = terms, dict[str, Any]()
        self._before: dict[str, Any] = saved["models"] if saved.get("terms") == terms else {}

    def recall(self, model: str, past: Lifetimes, work_out: Callable[[], Any]) -> Any:
        """`work_out` must give what JSON can hold."""
        failures = [int(past.failed.sum()), float(past.exit_hours[past.failed].sum())]
        service, entry = float((past.exit_hours - past.entry_hours).sum()), self._before.get(model)
        if not (
            entry
            and entry["failures"] == failures
            and abs(service - entry["service"]) <= _NEW_SERVICE * service
        ):
            entry = {"failures": failures, "service": service, "value": work_out()}
        self._kept[model] = entry
        return entry["value"]

    @property
    def checkpoint(self) -> str:
        return json.dumps({"terms": self._terms, "models": self._kept})
