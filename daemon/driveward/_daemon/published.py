"""What the daemon shows: the last round and the health of its parts, rendered beforehand."""

import logging
import threading
from collections.abc import Collection, Mapping
from pathlib import Path

from driveward import __version__
from driveward._daemon.round import Round
from driveward._daemon.runner import Outcome, log_change
from driveward._metrics.exposition import Exposition, render
from driveward._metrics.samples import Labels, Samples, from_rows
from driveward._model import core_metrics as core
from driveward._model.findings import Metric
from driveward._report.file import save_faults

log = logging.getLogger("driveward")


class PublishedState:
    """What the web server reads. Jobs post from any thread, and each field is replaced whole."""

    exposition: Exposition

    def __init__(self, state_dir: Path) -> None:
        self.round: Round | None = None
        self.ready = False
        self.state_dir = state_dir
        self.faults: Mapping[str, str] = {}
        self._lock = threading.Lock()
        self._outcomes: dict[str, Outcome] = {}
        self._store_errors: dict[str, str] = {}
        self._collected: dict[str, bytes] = {}
        self._reloaded = True
        self._render()

    def post_round(self, finished: Round) -> None:
        with self._lock:
            self.round = finished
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
                for table in (self._outcomes, self._store_errors, self._collected):
                    table.pop(name, None)
            self._render()

    def _update(self, outcomes: Mapping[str, Outcome]) -> None:
        for name, outcome in outcomes.items():
            log_change(name, self._outcomes.get(name), outcome)
        self._outcomes = self._outcomes | dict(outcomes)
        self._render()

    def _render(self) -> None:
        findings = self.round.metrics if self.round else Exposition()
        own = [*self._collected.values(), render(self._own_samples())]
        self.exposition = findings.extended(own)
        self._publish_faults()
        self.ready = self.round is not None

    def _publish_faults(self) -> None:
        errors = {name: outcome.error for name, outcome in self._outcomes.items()} | {
            "store": next(iter(self._store_errors.values()), ""),
            "report": self.round.report_error if self.round else "",
            "config": "" if self._reloaded else "a reload was refused; the log says why",
        }
        faults = {name: error for name, error in errors.items() if error}
        if faults == self.faults:
            return
        if "report" in faults and "report" not in self.faults:
            log.error("the page is out of date: %s", faults["report"])
        self.faults = faults
        try:
            save_faults(self.state_dir, faults)
        except OSError as error:
            log.debug("`status` will not know of the faults: %s", error)

    def _own_samples(self) -> Samples:
        outcomes = sorted(self._outcomes.items())
        rows: dict[Metric, dict[Labels, float]] = {
            core.BUILD_INFO: {(__version__,): 1},
            core.LAST_ROUND: {(): self.round.time} if self.round else {},
            core.LAST_FORECAST: {(): self.round.forecast_time} if self.round else {},
            core.RELOAD_SUCCESS: {(): self._reloaded},
            core.STORE_SUCCESS: {(): not self._store_errors},
            core.PLUGIN_SUCCESS: {(name,): not outcome.error for name, outcome in outcomes},
            core.PLUGIN_BLOCKED: {(name,): 1 for name, outcome in outcomes if outcome.blocked_by},
            core.PLUGIN_DURATION: {
                (name,): outcome.seconds
                for name, outcome in outcomes
                if outcome.seconds is not None
            },
        }
        return {metric: from_rows(its_rows) for metric, its_rows in rows.items()}
