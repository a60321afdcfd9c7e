"""A hub's table of its hosts, worst first."""

from collections import Counter, defaultdict
from collections.abc import Iterable
from itertools import compress
from typing import Any

from driveward._durations import DAY
from driveward._model.arrays import ArrayState, WatchedArray
from driveward._report.tables import Table

_DUE_WITHIN = 30 * DAY
_WORST_FIRST = ("troubled_arrays", "failed", "unseen", "due", "expected_failures_365d")


def host_table(
    drives: Table, arrays: Iterable[WatchedArray], faults: Iterable[tuple[str, str]], now: float
) -> Table:
    """`faults` pair a host with a part of its daemon."""
    hosts, states = drives.columns["host"], drives.columns["state"]
    in_state = Counter(zip(hosts, states, strict=True))
    unplugged = Counter(
        host
        for host, state in compress(zip(hosts, states, strict=True), drives.columns["removable"])
        if state == "missing"
    )
    due, expected = Counter[str](), dict[str, float]()
    figures = (drives.columns[key] for key in ("replace_by", "failure_probability_365d"))
    for host, state, date, risk in zip(hosts, states, *figures, strict=True):
        if state != "failed":
            due[host] += date is not None and date <= now + _DUE_WITHIN
            if risk is not None:
                expected[host] = expected.get(host, 0.0) + risk
    watched, troubled, failing = Counter[str](), Counter[str](), defaultdict(list)
    for each in arrays:
        watched[each.array.host] += 1
        troubled[each.array.host] += _is_troubled(each)
    for host, part in faults:
        failing[host].append(part)

    counts = Counter(hosts)
    rows: list[dict[str, Any]] = [
        {
            "host": host,
            "drives": counts[host] - in_state[host, "retired"],
            "failed": in_state[host, "failed"],
            "unseen": in_state[host, "missing"] + in_state[host, "unreadable"] - unplugged[host],
            "due": due[host],
            "expected_failures_365d": expected.get(host),
            "arrays": watched[host],
            "troubled_arrays": troubled[host],
            "failing": failing[host],
        }
        for host in sorted({*counts, *watched})
    ]
    return Table.of(sorted(rows, key=_gravity, reverse=True), ["host"])


def _is_troubled(watched: WatchedArray) -> bool:
    is_unsound = watched.array.state in (ArrayState.DAMAGED, ArrayState.UNREADABLE)
    return is_unsound or watched.array.degraded or watched.stopped_from is not None


def _gravity(row: dict[str, Any]) -> tuple[float, ...]:
    *grave, due, expected = (row[key] or 0 for key in _WORST_FIRST)
    return *grave, len(row["failing"]), due, expected
