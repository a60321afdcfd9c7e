"""The Prometheus exposition."""

from collections import defaultdict
from collections.abc import Iterator, Sequence

from prometheus_client import generate_latest
from prometheus_client.core import CounterMetricFamily, GaugeMetricFamily
from prometheus_client.metrics_core import Metric as Family
from prometheus_client.registry import Collector

from driveward._durations import HOUR
from driveward._export.samples import Rows, Samples
from driveward._model import core_metrics as core
from driveward._model.counters import COUNTER_METRICS
from driveward._model.findings import Metric
from driveward._model.observations import DriveState
from driveward._model.status import DriveStatus

CONTENT_TYPE = "text/plain; version=0.0.4; charset=utf-8"


def render(samples: Samples) -> bytes:
    return generate_latest(_Families(samples))


def fleet_samples(fleet: Sequence[DriveStatus]) -> Samples:
    samples: dict[Metric, Rows] = defaultdict(dict)
    for drive in fleet:
        described = (drive.host, drive.devices[0], drive.model, drive.serial, drive.kind)
        samples[core.DRIVE_INFO][drive.name, *described] = 1
        samples[core.DRIVE_STATE][drive.name, drive.state.value] = 1
        for metric, value in _measures(drive):
            if value is not None:
                samples[metric][(drive.name,)] = value
        for event in (drive.failure, drive.replacement, drive.acknowledgement):
            if event:
                when = drive.watched_since if event.time is None else event.time
                samples[core.DRIVE_EVENT][drive.name, event.kind.value] = when
        for kind, count in drive.incidents.items():
            samples[core.DRIVE_INCIDENTS][drive.name, kind] = count.total
    return samples


def _measures(drive: DriveStatus) -> Iterator[tuple[Metric, float | None]]:
    yield core.DRIVE_SIMULATED, drive.simulated or None
    yield core.DRIVE_WEAK_IDENTITY, drive.weak_identity or None
    yield core.DRIVE_READ_AT, drive.read_at
    if drive.failure and drive.failure.age_hours is not None:
        yield core.DRIVE_FAILURE_AGE, drive.failure.age_hours * HOUR
    if not drive.current:
        return
    yield core.DRIVE_HEALTH_PASSED, drive.health_passed
    yield core.DRIVE_AGE, None if drive.age_hours is None else drive.age_hours * HOUR
    for name, metric in COUNTER_METRICS.items():
        # A sleeping drive's counters stand still, but it cools down.
        if name != "temperature_celsius" or drive.presence is DriveState.ACTIVE:
            yield metric, drive.counters.get(name)


class _Families(Collector):
    def __init__(self, samples: Samples) -> None:
        self._samples = samples

    def collect(self) -> Iterator[Family]:
        for metric, rows in self._samples.items():
            kind = CounterMetricFamily if metric.type == "counter" else GaugeMetricFamily
            family = kind(metric.name, metric.help, labels=metric.labels)
            for labels, value in rows.items():
                family.add_metric(labels, value)
            if rows:
                yield family
