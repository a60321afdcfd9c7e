"""Clusters as the config and the command line declare them, with any mean time left open."""

from collections.abc import Mapping, Sequence
from datetime import timedelta
from decimal import Decimal
from typing import Annotated, Self

from pydantic import BeforeValidator, Field, StrictInt, model_validator

from driveward.plugin import Duration, EstimatorSettings, InputError, parse_hours
from driveward_plugins._settings import Section, check_names
from driveward_reliability.availability.cluster import Cluster, ClusterError, Group, Parts

MEAN_TIMES = ("server_mtbf", "server_mttr", "disk_mtbf", "disk_mttr")
_LAYOUT = {"need", "nodes", "servers", "need_servers", "disks", "need_disks"}


def parse_mean_time(written: object) -> float:
    try:
        return parse_hours(str(written))
    except InputError:
        raise ValueError('give hours above zero, or a time with a unit, such as "5y"') from None


_Hours = Annotated[float | None, BeforeValidator(parse_mean_time)]


class GroupSettings(Section):
    """`hosts` and `disk_model` say where in the fleet to find the mean times that are left out."""

    nodes: StrictInt = 1
    servers: StrictInt = 1
    need_servers: StrictInt = 1
    disks: StrictInt = 1
    need_disks: StrictInt = 1
    powered_off: bool = False
    server_mtbf: _Hours = None
    server_mttr: _Hours = None
    disk_mtbf: _Hours = None
    disk_mttr: _Hours = None
    hosts: str = ""
    disk_model: str = ""

    @property
    def given(self) -> dict[str, float]:
        return {key: hours for key, hours in self if key in MEAN_TIMES and hours is not None}

    def build(self, hours: Mapping[str, float]) -> Group:
        """`hours` has each of `MEAN_TIMES`."""

        def parts(name: str, count: int, need: int) -> Parts:
            mtbf, mttr = hours[f"{name}_mtbf"], hours[f"{name}_mttr"]
            return Parts(count=count, need=need, mtbf_hours=mtbf, mttr_hours=mttr)

        return Group(
            nodes=self.nodes,
            servers=parts("server", self.servers, self.need_servers),
            disks=parts("disk", self.disks, self.need_disks),
            powered_off=self.powered_off,
        )

    def outline(self) -> Group:
        """For the checks, with an hour in place of each time that the fleet is to give."""
        return self.build(dict.fromkeys(MEAN_TIMES, 1.0) | self.given)

    @model_validator(mode="after")
    def _can_be_completed(self) -> Self:
        self.outline()
        for key in ("server_mtbf", "server_mttr"):
            if key not in self.given and self.servers > 1:
                raise ClusterError("give it; a host's record does not tell its servers apart", key)
            if key not in self.given and not self.hosts:
                raise ClusterError("give it, or the hosts on whose record to base it", key)
        if self.disk_mtbf is None and not (self.hosts or self.disk_model):
            raise ClusterError("give it, or hosts or a disk_model to base it on", "disk_mtbf")
        return self


class ClusterSettings(Section):
    """With an `array`, that gives its layout, and its one group only the mean times."""

    name: str
    array: str = ""
    need: StrictInt = 1
    crews: StrictInt = 1
    target_percent: float | None = Field(None, gt=0, lt=100)
    groups: tuple[GroupSettings, ...]

    @property
    def target(self) -> float | None:
        """As an unavailability. In binary, 100 - 99.999 would not come out round."""
        if self.target_percent is None:
            return None
        return float(1 - Decimal(str(self.target_percent)) / 100)

    @property
    def needs_fleet(self) -> bool:
        return bool(self.array) or any(len(group.given) < len(MEAN_TIMES) for group in self.groups)

    def build(self, groups: Sequence[Group]) -> Cluster:
        return Cluster(groups=groups, need=self.need, crews=self.crews)

    @model_validator(mode="after")
    def _makes_sense(self) -> Self:
        written = {*self.model_fields_set, *(k for g in self.groups for k in g.model_fields_set)}
        if self.array and (len(self.groups) != 1 or written & _LAYOUT):
            raise ValueError("the array gives the layout; give one group, with only its mean times")
        if not self.array and "need" not in written:
            raise ClusterError("give how many nodes must be up", "need")
        if not self.array and any("nodes" not in group.model_fields_set for group in self.groups):
            raise ClusterError("give it for each group", "nodes")
        self.build([group.outline() for group in self.groups])
        return self


class AvailabilitySettings(EstimatorSettings):
    deadline: Duration = timedelta(minutes=5)
    clusters: tuple[ClusterSettings, ...] = ()

    @model_validator(mode="after")
    def _names_differ(self) -> Self:
        check_names((cluster.name for cluster in self.clusters), "clusters")
        return self
