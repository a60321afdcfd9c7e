"""Running the estimators and their alert rules, and checking what each returns."""

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, field
from types import MappingProxyType
from typing import Any

from driveward._contract import Estimator
from driveward._errors import InputError, PluginError
from driveward._metrics.samples import Block, expand
from driveward._model.alerts import Alert
from driveward._model.findings import Findings, Metric
from driveward._model.snapshot import Snapshot
from driveward._registry import Installed, Setup
from driveward._report.figures import FigureColumns
from driveward._report.tables import Table, check_tables
from driveward._text import Texts, printable


@dataclass
class RoundResults:
    """The findings of a round so far, as plain values. `checkpoints` are those that changed."""

    texts: Texts
    samples: dict[Metric, Sequence[Block]] = field(default_factory=dict)
    figures: FigureColumns = field(default_factory=FigureColumns)
    reasons: list[tuple[str, str]] = field(default_factory=list)
    notes: list[tuple[str, str]] = field(default_factory=list)
    alerts: dict[str, list[Alert]] = field(default_factory=dict)
    tables: dict[str, Table] = field(default_factory=dict)
    results: dict[str, object] = field(default_factory=dict)
    checkpoints: dict[str, str] = field(default_factory=dict)

    def add(self, plugin: Installed[Estimator], snapshot: Snapshot, checkpoint: str) -> None:
        """Run its estimate and each of its rules, whichever fail, and raise the first error."""
        estimator, errors = plugin.create(), []
        estimator.checkpoint = checkpoint
        try:
            self._keep(plugin, _estimate(estimator, snapshot, self.results), checkpoint)
        except Exception as error:  # noqa: BLE001 - it is raised below
            errors.append(error)
        results = _chosen(self.results, [plugin.name, *plugin.inputs])
        for rule in (rule for rule in plugin.rules if results.keys() >= {*rule.needs}):
            try:
                found = [
                    _plain(rule.alert(*each)) for each in rule._check(estimator, snapshot, results)
                ]
                self.alerts.setdefault(plugin.name, []).extend(found)
            except Exception as error:  # noqa: BLE001 - it is raised below
                errors.append(error)
        if errors:
            raise errors[0]

    def _keep(self, plugin: Installed[Estimator], findings: Findings, checkpoint: str) -> None:
        """All is checked before any is kept: a plugin's findings are whole or absent."""
        samples = expand(list(findings.series), plugin.cls.metrics, self.texts)
        figures = FigureColumns.of(plugin.name, findings.figures, self.texts)
        reasons, notes = self._sentences(findings.reasons), self._sentences(findings.notes)
        alerts = [_plain(alert) for alert in findings.alerts]
        tables = check_tables(findings.tables, taken=self.tables)

        self.samples |= samples
        self.figures.update(figures)
        self.tables |= tables
        self.reasons += reasons
        self.notes += notes
        self.alerts[plugin.name] = alerts
        self.results[plugin.name] = findings.result
        if findings.checkpoint != checkpoint:
            self.checkpoints[plugin.name] = str(findings.checkpoint)

    def _sentences(self, given: Iterable[tuple[str, str]]) -> list[tuple[str, str]]:
        return [(self.texts[drive], self.texts[sentence]) for drive, sentence in given]


def result_of(name: str, setup: Setup, snapshot: Snapshot) -> Any:
    """Run one estimator for a command, after those that it needs or wants, as a round would."""
    enabled, results = {each.name: each for each in setup.enabled(Estimator)}, dict[str, Any]()

    def run(name: str) -> None:
        if name not in enabled:
            raise InputError(f"this needs the estimator {name}, which is off or did not load")
        cls = enabled[name].cls
        for other in (other for other in (*cls.needs, *cls.wants) if other not in results):
            try:
                run(other)
            except Exception:
                if other in cls.needs:
                    raise
        results[name] = _estimate(enabled[name].create(), snapshot, results).result

    run(name)
    return results[name]


def _estimate(estimator: Estimator, snapshot: Snapshot, results: Mapping[str, Any]) -> Findings:
    if absent := ", ".join(need for need in estimator.needs if need not in results):
        raise PluginError(f"needs {absent}, which failed, is off or is not installed")
    findings = estimator.estimate(snapshot, _chosen(results, [*estimator.needs, *estimator.wants]))
    if not isinstance(findings, Findings):
        raise PluginError(f"returned {type(findings).__name__}, where Findings is expected")
    return findings


def _chosen(results: Mapping[str, Any], names: Iterable[str]) -> Mapping[str, Any]:
    return MappingProxyType({name: results[name] for name in names if name in results})


def _plain(alert: Alert) -> Alert:
    return Alert(
        name=str(alert.name),
        severity="critical" if alert.severity == "critical" else "warning",
        labels={str(key): printable(str(value)) for key, value in alert.labels.items()},
        summary=printable(str(alert.summary)),
        runbook=printable(str(alert.runbook)),
        level=int(alert.level),
    )
