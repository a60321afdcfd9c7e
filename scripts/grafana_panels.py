"""The few kinds of panel and variable that the dashboards are made of."""

from collections.abc import Mapping, Sequence
from string import ascii_uppercase
from typing import NamedTuple, TypeVar

from grafana_foundation_sdk.builders import (
    bargauge,
    common,
    dashboard,
    prometheus,
    stat,
    table,
    timeseries,
)
from grafana_foundation_sdk.models import common as options
from grafana_foundation_sdk.models import dashboard as model
from grafana_foundation_sdk.models.prometheus import PromQueryFormat

AnyPanel = stat.Panel | bargauge.Panel | table.Panel | timeseries.Panel
Panel = TypeVar("Panel", stat.Panel, bargauge.Panel, table.Panel, timeseries.Panel)

# Grafana's names for units. Its dates are in milliseconds.
COUNT, SHARE, SECONDS, CELSIUS, DATE = "none", "percentunit", "s", "celsius", "dateTimeAsIso"

_SOURCE = options.DataSourceRef(type_val="prometheus", uid="${datasource}")
_DRIVE_LINK = {
    "title": "This drive",
    "url": "/d/driveward-drive?${datasource:queryparam}&var-drive=${__value.text:percentencode}",
}


class Column(NamedTuple):
    title: str
    query: str
    unit: str


def board(name: str, title: str, *, since: str) -> dashboard.Dashboard:
    source = dashboard.DatasourceVariable("datasource").label("Data source").type("prometheus")
    others = dashboard.DashboardLink("driveward").type(model.DashboardLinkType.DASHBOARDS)
    return (
        dashboard.Dashboard(f"driveward: {title}")
        .uid(f"driveward-{name}")
        .tags(["driveward"])
        .time(f"now-{since}", "now")
        .refresh("5m")
        .link(others.tags(["driveward"]).include_vars(True))
        .with_variable(source)
    )


def choice(label: str, series: str, *, several: bool) -> dashboard.QueryVariable:
    variable = (
        dashboard.QueryVariable(label)
        .label(label.removesuffix("_key").capitalize())
        .datasource(_SOURCE)
        .query(f"label_values({series}, {label})")
        .refresh(model.VariableRefresh.ON_TIME_RANGE_CHANGED)
        .sort(model.VariableSort.ALPHABETICAL_ASC)
    )
    if not several:
        return variable
    everything = model.VariableOption(text="All", value="$__all")
    return variable.multi(True).include_all(True).all_value(".*").current(everything)


def figure(
    title: str, query: str, unit: str, *, width: int = 4, alarm: str = "", absent: str = "None"
) -> stat.Panel:
    """`alarm` is its colour from 1 upwards."""
    steps = [model.Threshold(color="text"), *([model.Threshold(1, alarm)] if alarm else [])]
    return (
        _panel(stat.Panel(), title, width, 4, [_query(query).instant()])
        .unit(unit)
        .no_value(absent)
        .thresholds(dashboard.ThresholdsConfig().mode(model.ThresholdsMode.ABSOLUTE).steps(steps))
        .graph_mode(options.BigValueGraphMode.NONE)
        .reduce_options(common.ReduceDataOptions().calcs(["lastNotNull"]))
    )


def bars(title: str, queries: Mapping[str, str], unit: str, *, width: int = 12) -> bargauge.Panel:
    """`queries` are by legend."""
    targets = [_query(query).legend_format(legend).instant() for legend, query in queries.items()]
    blue = dashboard.FieldColor().mode(model.FieldColorModeId.FIXED).fixed_color("blue")
    return (
        _panel(bargauge.Panel(), title, width, 8, targets)
        .unit(unit)
        .min(0)
        .color_scheme(blue)
        .orientation(options.VizOrientation.HORIZONTAL)
        .reduce_options(common.ReduceDataOptions().calcs(["lastNotNull"]))
    )


def graph(title: str, queries: Mapping[str, str], unit: str) -> timeseries.Panel:
    """`queries` are by legend."""
    targets = [_query(query).legend_format(legend).range() for legend, query in queries.items()]
    legend = common.VizLegendOptions().show_legend(True).placement(options.LegendPlacement.BOTTOM)
    return (
        _panel(timeseries.Panel(), title, 12, 8, targets)
        .unit(unit)
        .line_interpolation(options.LineInterpolation.STEP_AFTER)
        .legend(legend)
    )


def listing(
    title: str,
    rows: str,
    labels: Sequence[str],
    columns: Sequence[Column] = (),
    *,
    sort: str = "",
    height: int = 9,
) -> table.Panel:
    """A row for each series of `rows`, with its `labels`. The columns join on the first label.

    `sort` is a column's title, after a minus for the largest first.
    """
    key = labels[0]
    queries = [f"group by ({', '.join(labels)}) ({rows})"]
    queries += [f"max by ({key}) ({each.query}) and on ({key}) ({rows})" for each in columns]
    names = {label: label.removesuffix("_key").capitalize() for label in labels}
    names |= {f"Value #{ascii_uppercase[at]}": each.title for at, each in enumerate(columns, 1)}
    layout = {
        "excludeByName": {"Time": True, "Value": True, "Value #A": True},
        "indexByName": {name: at for at, name in enumerate(names)},
        "renameByName": names,
    }
    targets = [_query(query).format(PromQueryFormat.TABLE).instant() for query in queries]
    panel = (
        _panel(table.Panel(), title, 24, height, targets)
        .filterable(True)
        .with_transformation(model.DataTransformerConfig("merge", options={}))
        .with_transformation(model.DataTransformerConfig("organize", options=layout))
    )
    for column in columns:
        panel.override_by_name(column.title, [model.DynamicConfigValue("unit", column.unit)])
    if "drive" in labels:
        panel.override_by_name("Drive", [model.DynamicConfigValue("links", [_DRIVE_LINK])])
    if sort:
        order = common.TableSortByFieldState().display_name(sort.removeprefix("-"))
        panel.sort_by([order.desc(sort.startswith("-"))])
    return panel


def _query(expression: str) -> prometheus.Dataquery:
    return prometheus.Dataquery().datasource(_SOURCE).expr(expression)


def _panel(
    panel: Panel, title: str, width: int, height: int, targets: Sequence[prometheus.Dataquery]
) -> Panel:
    for name, target in zip(ascii_uppercase, targets, strict=False):
        panel.with_target(target.ref_id(name))
    return panel.title(title).datasource(_SOURCE).span(width).height(height)
