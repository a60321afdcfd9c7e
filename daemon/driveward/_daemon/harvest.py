"""Running the estimators one by one, and checking what each returns."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass, field
from types import MappingProxyType

from driveward._contract import Estimator
from driveward._errors import PluginError
from driveward._export.samples import Block, Texts, expand
from driveward._export.tables import Table, check_tables
from driveward._model.findings import Alert, Findings, Metric
from driveward._model.snapshot import Snapshot
from driveward._registry import Installed
from driveward._text import printable


@dataclass
class Harvest:
    """The findings of a round so far, as plain values. `checkpoints` are those that changed."""

    texts: Texts
    samples: dict[Metric, Sequence[Block]] = field(default_factory=dict)
    reasons: list[tuple[str, str]] = field(default_factory=list)
    notes: list[tuple[str, str]] = field(default_factory=list)
    alerts: dict[str, Sequence[Alert]] = field(default_factory=dict)
    tables: dict[str, Table] = field(default_factory=dict)
    results: dict[str, object] = field(default_factory=dict)
    checkpoints: dict[str, str] = field(default_factory=dict)

    def gather(self, plugin: Installed[Estimator], snapshot: Snapshot, checkpoint: str) -> None:
        """All is checked before any is kept: a plugin's output is whole or absent."""
        findings = self._run(plugin, snapshot, checkpoint)
        samples = expand(list(findings.series), plugin.cls.metrics, self.texts)
        reasons, notes = self._sentences(findings.reasons), self._sentences(findings.notes)
        alerts = [_plain(alert) for alert in findings.alerts]
        tables = check_tables(findings.tables, taken=self.tables)

        self.samples |= samples
        self.tables |= tables
        self.reasons += reasons
        self.notes += notes
        self.alerts[plugin.name] = alerts
        self.results[plugin.name] = findings.result
        if findings.checkpoint != checkpoint:
            self.checkpoints[plugin.name] = str(findings.checkpoint)

    def _run(self, plugin: Installed[Estimator], snapshot: Snapshot, checkpoint: str) -> Findings:
        needs, wants = plugin.cls.needs, plugin.cls.wants
        if absent := ", ".join(need for need in needs if need not in self.results):
            raise PluginError(f"needs {absent}, which failed, is off or is not installed")
        needed = {name: self.results[name] for name in (*needs, *wants) if name in self.results}
        estimator = plugin.create()
        estimator.checkpoint = checkpoint
        findings = estimator.estimate(snapshot, MappingProxyType(needed))
        if not isinstance(findings, Findings):
            raise PluginError(f"returned {type(findings).__name__}, where Findings is expected")
        return findings

    def _sentences(self, given: Iterable[tuple[str, str]]) -> list[tuple[str, str]]:
        return [(self.texts[drive], self.texts[sentence]) for drive, sentence in given]


def _plain(alert: Alert) -> Alert:
    return Alert(
        name=str(alert.name),
        severity="critical" if alert.severity == "critical" else "warning",
        labels={str(key): printable(str(value)) for key, value in alert.labels.items()},
        summary=printable(str(alert.summary)),
    )
