"""Write the dashboards in deploy/grafana. It needs the extra `dashboards`.

A drive is in Prometheus twice where a hub is scraped beside its hosts, so every query reduces
to one series for each drive before it counts or sums.
"""

from collections.abc import Sequence
from pathlib import Path

from grafana_foundation_sdk.builders.dashboard import Dashboard
from grafana_foundation_sdk.cog.encoder import JSONEncoder

from grafana_panels import (
    CELSIUS,
    COUNT,
    DATE,
    SECONDS,
    SHARE,
    AnyPanel,
    Column,
    bars,
    board,
    choice,
    figure,
    graph,
    listing,
)

FOLDER = Path(__file__).parent.parent / "deploy/grafana/dashboards"

_DAY, _YEAR = 86400, 31557600
_REPLACE_BY = "driveward_drive_replace_by_timestamp_seconds"
_RANGE = "driveward_drive_replace_by_interval_timestamp_seconds"
_RISK = "driveward_drive_failure_probability"


def fleet() -> Dashboard:
    chosen = 'driveward_drive_info{host=~"$host"}'

    def count(series: str) -> str:
        return f"count(group by (drive) ({series} and on (drive) {chosen}))"

    def in_state(states: str) -> str:
        return f'driveward_drive_state{{state=~"{states}"}}'

    def due(days: int) -> str:
        return f"({_REPLACE_BY} <= time() + {days} * {_DAY})"

    dated = f"driveward_drive_replacement_info and on (drive) {due(365)}"
    about = f"group by (drive, host, device, model) ({chosen})"
    hottest = (
        f"max by (host) ({about} * on (drive) group_left () "
        "max by (drive) (driveward_drive_temperature_celsius))"
    )
    risks = [Column(f"Risk in {h}", f'{_RISK}{{horizon="{h}"}}', SHARE) for h in ("30d", "365d")]
    panels = [
        figure("Drives", count(in_state("active|asleep|unreadable|failed")), COUNT),
        figure("Failing", count(in_state("failed")), COUNT, alarm="red"),
        figure("Missing or unread", count(in_state("missing|unreadable")), COUNT, alarm="orange"),
        figure("Due in 14 days", count(due(14)), COUNT, alarm="orange"),
        figure("Due in 90 days", count(due(90)), COUNT),
        figure("Due in a year", count(due(365)), COUNT),
        listing(
            "Replacement calendar: the next year",
            f"({dated}) * on (drive) group_left (host, device, model) topk by (drive) (1, {about})",
            ["drive", "host", "device", "model", "cause"],
            [
                Column("Replace by", f"{_REPLACE_BY} * 1000", DATE),
                Column("Earliest", f'{_RANGE}{{bound="lower"}} * 1000', DATE),
                Column("Latest", f'{_RANGE}{{bound="upper"}} * 1000', DATE),
                *risks,
            ],
            sort="Replace by",
            height=12,
        ),
        listing(
            "Alerts on all hosts, before inhibition",
            'ALERTS{alertname=~"Driveward.*", alertstate="firing"}',
            ["severity", "alertname", "instance", "host", "drive", "array"],
            sort="Severity",
        ),
        graph(
            "Drives that are not active",
            {
                "{{state}}": "count by (state) (group by (drive, state) "
                f'(driveward_drive_state{{state!="active"}} and on (drive) {chosen}))'
            },
            COUNT,
        ),
        graph(
            "The hottest drive of the ten hottest hosts",
            {"{{host}}": _top_ten(hottest, "host")},
            CELSIUS,
        ),
    ]
    hosts = choice("host", "driveward_drive_info", several=True)
    return _filled(board("fleet", "fleet", since="7d").with_variable(hosts), panels)


def drive() -> Dashboard:
    def own(metric: str, *matchers: str, by: str = "drive") -> str:
        selector = ", ".join(['drive="$drive"', *matchers])
        return f"max by ({by}) (driveward_drive_{metric}{{{selector}}})"

    def risk(horizon: str) -> str:
        return own("failure_probability", f'horizon="{horizon}"')

    damage = "|".join(
        [
            *("reallocated_sectors", "pending_sectors", "offline_uncorrectable_sectors"),
            *("grown_defects", ".*uncorrect.*_total", "media_errors_total", "crc_errors_total"),
            "array_.*_errors_total",
        ]
    )
    named = (
        f'label_replace({{__name__=~"driveward_drive_({damage})", drive="$drive"}}, '
        '"counter", "$1", "__name__", "driveward_drive_(.*)")'
    )
    panels = [
        listing(
            "Drive",
            f"{own('info', by='drive, host, device, model, serial, kind')} "
            f"* on (drive) group_left (state) topk(1, {own('state', by='drive, state')})",
            ["drive", "state", "host", "device", "model", "serial", "kind"],
            height=4,
        ),
        figure("Replace by", f"{own('replace_by_timestamp_seconds')} * 1000", DATE, width=8),
        figure("Risk in 30d", risk("30d"), SHARE, absent="Unknown"),
        figure("Risk in 365d", risk("365d"), SHARE, absent="Unknown"),
        figure("Power-on age", own("power_on_seconds"), SECONDS, absent="Unknown"),
        figure("New defects", own("new_defects"), COUNT, alarm="orange", absent="Unknown"),
        graph(
            "Chance of failure within a year, with its 95% interval",
            {
                "estimate": risk("365d"),
                "{{bound}}": own("failure_probability_interval", 'horizon="365d"', by="bound"),
            },
            SHARE,
        ),
        graph("Residual life", {"{{bound}}": own("residual_life_seconds", by="bound")}, SECONDS),
        graph("Damage and link errors", {"{{counter}}": f"max by (counter) ({named})"}, COUNT),
        graph("Temperature", {"temperature": own("temperature_celsius")}, CELSIUS),
        graph(
            "Wear (flash)",
            {"endurance used": own("wear_used_ratio"), "spare left": own("spare_available_ratio")},
            SHARE,
        ),
        graph("Written (NVMe, SAS)", {"written": own("written_bytes_total")}, "decbytes"),
    ]
    drives = choice("drive", "driveward_drive_info", several=False)
    return _filled(board("drive", "one drive", since="30d").with_variable(drives), panels)


def models() -> Dashboard:
    def each(metric: str, *matchers: str) -> str:
        selector = ", ".join(['model_key=~"$model_key"', *matchers])
        return f"max by (model_key) (driveward_model_{metric}{{{selector}}})"

    members = 'group by (drive, model_key) (driveward_drive_estimate_info{model_key=~"$model_key"})'
    years = f"{each('service_seconds')} / {_YEAR}"
    yearly = f'max by (drive) ({_RISK}{{horizon="365d"}})'
    outlook = f"avg by (model_key) ({members} * on (drive) group_left () {yearly})"
    rows = 'driveward_model_info{model_key=~"$model_key"}'
    panels = [
        listing(
            "The record behind each model's curve",
            rows,
            ["model_key", "basis", "family"],
            [
                Column("In service", f"count by (model_key) ({members})", COUNT),
                Column("Drive-years", years, COUNT),
                Column("Failures", each("failures"), COUNT),
            ],
            sort="-In service",
        ),
        bars(
            "Failures for each drive-year so far, over 10 drive-years or more",
            {"{{model_key}}": f"{each('failures')} / ({years} >= 10)"},
            SHARE,
        ),
        bars("Mean chance of failure in the next year", {"{{model_key}}": outlook}, SHARE),
        listing(
            "Demand and spares",
            each("spares_needed"),
            ["model_key"],
            [
                *(
                    Column(f"{title} in {horizon}", each(metric, f'horizon="{horizon}"'), COUNT)
                    for horizon in ("90d", "365d")
                    for title, metric in (
                        ("Failures", "expected_failures"),
                        ("Planned", "planned_replacements"),
                    )
                ),
                Column("Spares needed", each("spares_needed"), COUNT),
                Column("On hand", each("spares_on_hand"), COUNT),
            ],
            sort="-Spares needed",
        ),
    ]
    keys = choice("model_key", "driveward_model_info", several=True)
    return _filled(board("models", "models compared", since="30d").with_variable(keys), panels)


def arrays() -> Dashboard:
    # An array's name, such as md0, is its own only on its host.
    def placed(series: str) -> str:
        return f'label_join({series}, "place", " ", "instance", "array")'

    def loss(horizon: str) -> str:
        return placed(f'driveward_array_loss_probability{{horizon="{horizon}"}}')

    def down(bound: str) -> str:
        return f'driveward_cluster_unavailability_ratio{{bound="{bound}"}}'

    target = "driveward_cluster_unavailability_target_ratio"
    state = "* on (job, instance, array) group_left (state) driveward_array_state"
    panels = [
        listing(
            "Arrays",
            placed(f"driveward_array_info {state}"),
            ["place", "host", "kind", "level", "state"],
            [
                Column("Redundancy left", placed("driveward_array_redundancy_left"), COUNT),
                Column("Hot spares", placed("driveward_array_spares"), COUNT),
                Column("Rebuild time", placed("driveward_array_rebuild_seconds"), SECONDS),
                *(Column(f"Loss in {h}", loss(h), SHARE) for h in ("30d", "365d")),
            ],
            sort="-Loss in 30d",
        ),
        listing(
            "Members that are out or rebuilding",
            'driveward_array_member_info{state=~"failed|absent|rebuilding"}',
            ["array", "instance", "member", "state", "drive", "slot"],
            height=6,
        ),
        listing(
            "Clusters: time down in a year",
            "driveward_cluster_estimate_info",
            ["cluster", "method"],
            [
                *(
                    Column(bound.capitalize(), f"{down(bound)} * {_YEAR}", SECONDS)
                    for bound in ("lower", "estimate", "upper")
                ),
                Column("Allowed", f"{target} * {_YEAR}", SECONDS),
            ],
            height=6,
        ),
        graph(
            "Chance of data loss within 30 days: the worst ten",
            {"{{place}}": _top_ten(loss("30d"), "place")},
            SHARE,
        ),
        graph(
            "Expected time down in a year",
            {
                "{{cluster}}": f"max by (cluster) ({down('estimate')}) * {_YEAR}",
                "{{cluster}} allowed": f"max by (cluster) ({target}) * {_YEAR}",
            },
            SECONDS,
        ),
    ]
    return _filled(board("arrays", "arrays and clusters", since="30d"), panels)


def files() -> dict[Path, str]:
    encoder = JSONEncoder(sort_keys=True, indent=2)
    return {
        FOLDER / f"{make.__name__}.json": encoder.encode(make().build()) + "\n"
        for make in (fleet, drive, models, arrays)
    }


def _top_ten(series: str, label: str) -> str:
    """Those that lead at the end. `topk` alone picks anew at each step, and draws broken lines."""
    leaders = f"topk(10, last_over_time(({series})[1m:10s] @ end()))"
    return f"{series} and on ({label}) {leaders}"


def _filled(dashboard: Dashboard, panels: Sequence[AnyPanel]) -> Dashboard:
    for number, panel in enumerate(panels, 1):
        dashboard.with_panel(panel.id(number))
    return dashboard


if __name__ == "__main__":
    for path, text in files().items():
        path.write_text(text)
