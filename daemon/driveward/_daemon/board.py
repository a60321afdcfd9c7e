"""What the daemon shows: the last round and the health of its parts, rendered beforehand."""

import gzip
import logging
import threading
from collections.abc import Collection, Mapping, Sequence
from pathlib import Path

from driveward import __version__
from driveward._daemon.estimation import Round
from driveward._daemon.outcome import Outcome, log_change
from driveward._export.metrics import render
from driveward._export.report import Report, save_report
from driveward._export.samples import Samples
from driveward._export.web import Page
from driveward._model import core_metrics as core
from driveward._model.findings import Alert

log = logging.getLogger("driveward")


class Board:
    """Jobs post to it from any thread. Readers take `page`, which is replaced whole."""

    page: Page

    def __init__(self, state_dir: Path) -> None:
        self.round: Round | None = None
        self.ready = False
        self._state_dir = state_dir
        self._lock = threading.Lock()
        self._outcomes: dict[str, Outcome] = {}
        self._alerts: dict[str, Sequence[Alert]] = {}
        self._store_errors: dict[str, str] = {}
        self._collected: dict[str, bytes] = {}
        self._reloaded = True
        self._render()

    @property
    def alerts(self) -> list[Alert]:
        with self._lock:
            return [alert for alerts in self._alerts.values() for alert in alerts]

    @property
    def faults(self) -> dict[str, str]:
        errors = {name: outcome.error for name, outcome in self._outcomes.items()}
        errors["store"] = next(iter(self._store_errors.values()), "")
        return {name: error for name, error in errors.items() if error}

    def post_round(self, finished: Round) -> None:
        with self._lock:
            self.round = finished
            # A failed estimator's alerts stay: that it broke does not resolve them.
            self._alerts |= finished.alerts
            self._update(finished.outcomes)

    def post_outcomes(self, outcomes: Mapping[str, Outcome]) -> None:
        with self._lock:
            self._update(outcomes)

    def post_collected(self, collector: str, outcome: Outcome, exposition: bytes) -> None:
        with self._lock:
            self._collected[collector] = exposition
            self._update({collector: outcome})

    def post_store_error(self, job: str, error: str) -> None:
        """An empty `error` says that this job has used the store without one."""
        with self._lock:
            if error == self._store_errors.get(job, ""):
                return
            if error:
                log.error("store: %s", error)
            self._store_errors = {
                name: text for name, text in (self._store_errors | {job: error}).items() if text
            }
            self._render()

    def post_reload(self, *, succeeded: bool) -> None:
        with self._lock:
            self._reloaded = succeeded
            self._render()

    def forget(self, plugins: Collection[str]) -> None:
        with self._lock:
            for name in plugins:
                for table in (self._outcomes, self._alerts, self._store_errors, self._collected):
                    table.pop(name, None)
            self._render()

    def _update(self, outcomes: Mapping[str, Outcome]) -> None:
        for name, outcome in outcomes.items():
            log_change(name, self._outcomes.get(name), outcome)
        self._outcomes = self._outcomes | dict(outcomes)
        self._render()

    def _render(self) -> None:
        findings = self.round.metrics if self.round else b""
        plain = b"".join([findings, *self._collected.values(), render(self._own_samples())])
        self.page = Page(plain, gzip.compress(plain, compresslevel=3))
        if self.round:
            report = Report(
                revision=self.round.revision,
                faults=self.faults,
                drives=self.round.drives,
                arrays=self.round.arrays,
            )
            try:
                save_report(self._state_dir, report)
            except OSError as error:
                log.debug("`status` will have to work without a saved report: %s", error)
            self.ready = True

    def _own_samples(self) -> Samples:
        outcomes = sorted(self._outcomes.items())
        return {
            core.BUILD_INFO: {(__version__,): 1},
            core.LAST_ROUND: {(): self.round.time} if self.round else {},
            core.RELOAD_SUCCESS: {(): self._reloaded},
            core.STORE_SUCCESS: {(): not self._store_errors},
            core.PLUGIN_SUCCESS: {(name,): not outcome.error for name, outcome in outcomes},
            core.PLUGIN_DURATION: {
                (name,): outcome.seconds
                for name, outcome in outcomes
                if outcome.seconds is not None
            },
        }
