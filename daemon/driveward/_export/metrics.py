"""The Prometheus exposition."""

import re
from collections import defaultdict
from collections.abc import Collection, Iterable, Iterator, Sequence
from itertools import chain, repeat
from operator import itemgetter

from prometheus_client import generate_latest
from prometheus_client.core import CounterMetricFamily, GaugeMetricFamily
from prometheus_client.metrics_core import Metric as Family
from prometheus_client.registry import Collector
from pydantic_core import to_json

from driveward._durations import HOUR
from driveward._export.samples import Rows, Samples
from driveward._model import core_metrics as core
from driveward._model.counters import COUNTER_METRICS
from driveward._model.findings import Metric
from driveward._model.observations import DriveState
from driveward._model.status import DriveStatus

CONTENT_TYPE = "text/plain; version=0.0.4; charset=utf-8"

_ESCAPES = str.maketrans({"\\": r"\\", '"': r"\"", "\n": r"\n"})
_SPECIAL = re.compile(r'[\\"\n]')


def render(samples: Samples) -> bytes:
    return b"".join(render_parts(samples))


def render_parts(samples: Samples) -> Iterator[bytes]:
    """A metric at a time. The client library writes the heads: its rows take ten times as long."""
    for metric, rows in samples.items():
        if rows:
            yield generate_latest(_Head(metric)) + _lines(metric, rows).encode(errors="replace")


def only_of(drives: Collection[str], samples: Samples) -> Samples:
    """Without the series of the other drives."""
    return {
        metric: {key: value for key, value in rows.items() if key[0] in drives}
        if metric.labels[:1] == ("drive",)
        else rows
        for metric, rows in samples.items()
    }


def fleet_samples(fleet: Sequence[DriveStatus]) -> Samples:
    keyed = [((drive.name,), drive) for drive in fleet]
    current = [(key, drive) for key, drive in keyed if drive.current]
    samples: dict[Metric, Rows] = {
        core.DRIVE_INFO: {
            (d.name, d.host, d.devices[0], d.model, d.serial, d.kind): 1 for d in fleet
        },
        core.DRIVE_STATE: {(d.name, d.state): 1 for d in fleet},
        core.DRIVE_SIMULATED: {key: 1 for key, d in keyed if d.simulated},
        core.DRIVE_WEAK_IDENTITY: {key: 1 for key, d in keyed if d.weak_identity},
        core.DRIVE_READ_AT: {key: d.read_at for key, d in keyed if d.read_at is not None},
        core.DRIVE_HEALTH_PASSED: {
            key: d.health_passed for key, d in current if d.health_passed is not None
        },
        core.DRIVE_AGE: {key: d.age_hours * HOUR for key, d in current if d.age_hours is not None},
        core.DRIVE_EVENT: {
            (d.name, event.kind): d.watched_since if event.time is None else event.time
            for d in fleet
            for event in (d.failure, d.replacement, d.acknowledgement)
            if event
        },
        core.DRIVE_FAILURE_AGE: {
            key: d.failure.age_hours * HOUR
            for key, d in keyed
            if d.failure and d.failure.age_hours is not None
        },
        core.DRIVE_INCIDENTS: {
            (d.name, kind): count.total for d in fleet for kind, count in d.incidents.items()
        },
    }
    return samples | _counters(current)


def _lines(metric: Metric, rows: Rows) -> str:
    """Woven from whole columns, so that no Python runs for each line."""
    columns: list[Iterable[str]] = []
    before = metric.name + "{"
    for at, label in enumerate(metric.labels):
        texts = list(map(itemgetter(at), rows))
        if _SPECIAL.search("".join(texts)):
            texts = [text.translate(_ESCAPES) for text in texts]
        columns += [repeat(f'{before}{label}="'), texts]
        before = '",'
    numbers = to_json(list(map(float, rows.values()))).decode().strip("[]").split(",")
    columns += [repeat('"} ' if metric.labels else f"{metric.name} "), numbers, repeat("\n")]
    return "".join(chain.from_iterable(zip(*columns, strict=False)))


def _counters(current: Sequence[tuple[tuple[str], DriveStatus]]) -> dict[Metric, Rows]:
    by_name: dict[str, Rows] = defaultdict(dict)
    for key, drive in current:
        for name, value in drive.counters.items():
            by_name[name][key] = value
        if drive.presence is DriveState.ASLEEP:  # Its counters stand still, but it cools down.
            by_name["temperature_celsius"].pop(key, None)
    return {metric: by_name[name] for name, metric in COUNTER_METRICS.items()}


class _Head(Collector):
    def __init__(self, metric: Metric) -> None:
        self._metric = metric

    def collect(self) -> Iterator[Family]:
        kind = CounterMetricFamily if self._metric.type == "counter" else GaugeMetricFamily
        yield kind(self._metric.name, self._metric.help)
