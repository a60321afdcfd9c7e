"""The kinds of plugin, and the settings that each kind starts from."""

import os
from abc import ABC, abstractmethod
from collections.abc import Callable, Iterable, Mapping, Sequence
from contextvars import ContextVar
from datetime import timedelta
from pathlib import Path
from typing import Annotated, Any, ClassVar

from pydantic import AfterValidator, BaseModel, BeforeValidator, ConfigDict

from driveward._durations import parse_duration
from driveward._model.alerts import Alert
from driveward._model.arrays import WatchedArray
from driveward._model.findings import Findings, Metric, Series
from driveward._model.imported import Imported, Source
from driveward._model.observations import Observation
from driveward._model.snapshot import Snapshot


def _duration(value: object) -> timedelta:
    duration = value if isinstance(value, timedelta) else parse_duration(str(value))
    if duration <= timedelta(0):
        raise ValueError("give a time above zero")
    return duration


Duration = Annotated[timedelta, BeforeValidator(_duration)]
"""A setting that is written with its unit, such as `"30m"`."""


config_folder = ContextVar("config_folder", default=Path())


def _locate(file: Path) -> Path:
    credentials = os.environ.get("CREDENTIALS_DIRECTORY")
    if credentials and os.path.lexists(Path(credentials, file)):
        return Path(credentials, file)
    return config_folder.get() / os.path.expanduser(file)  # noqa: PTH111 - never raises


SecretFile = Annotated[Path, AfterValidator(_locate)]
"""A relative path names a systemd credential, or else counts from the config file."""


class Settings(BaseModel):
    """A plugin's section of the config."""

    model_config = ConfigDict(extra="forbid", frozen=True, allow_inf_nan=False, defer_build=True)

    enabled: bool = True


class JobSettings(Settings):
    deadline: Duration = timedelta(minutes=1)


class CollectorSettings(JobSettings):
    interval: Duration = timedelta(minutes=30)
    deadline: Duration = timedelta(minutes=10)


class EstimatorSettings(JobSettings):
    pass


class NotifierSettings(JobSettings):
    pass


class Plugin:
    """A plugin declares its settings model by annotating `settings` with it."""

    settings: Settings

    opt_in: ClassVar[bool] = False
    """Whether it runs only where the config names it."""

    def __init__(self, settings: Settings) -> None:
        self.settings = settings

    def close(self) -> None:
        """Let go of what a collector or notifier holds. A run may be under way on its thread."""


class Collector(Plugin, ABC):
    """Turns the outside world into observations. It runs in the daemon, at its own interval."""

    settings: CollectorSettings

    simulated: ClassVar[bool] = False
    """Whether its drives are made up, and must be labelled so."""

    metrics: ClassVar[Sequence[Metric]] = ()
    """The metrics of any `Series` that it yields. They are served until its next run."""

    checkpoint: str = ""
    """The last `Checkpoint` of this collector that is in the store. It is set before each run."""

    stored_arrays: Callable[[], Sequence[WatchedArray]] = staticmethod(tuple)
    """Call it for this host's arrays, as their collectors last reported them."""

    @abstractmethod
    def collect(self) -> Iterable[Observation | Series]:
        """Report every device that is there now.

        A drive that it leaves out is `missing`. If it raises or passes its deadline, what it has
        yielded is kept, and its other drives are `unreadable`.
        """


class Estimator(Plugin, ABC):
    """A function from a snapshot to findings, without I/O. It runs in a worker process."""

    settings: EstimatorSettings

    needs: ClassVar[Sequence[str]] = ()
    """The estimators whose `Findings.result` it takes."""

    wants: ClassVar[Sequence[str]] = ()
    """Those whose result it takes if they run, and can do without."""

    metrics: ClassVar[Sequence[Metric]] = ()
    """Every metric that it may return."""

    checkpoint: str = ""
    """That of its last findings, to spare it work. It may be empty at any time."""

    @property
    def quiet_ranges(self) -> Mapping[str, tuple[float, float]] | None:
        """With None, it runs after every poll. Otherwise it can do without some hours' drift.

        It then runs when a state, an event, an array or a counter of damage or wear changes, or
        one of these other counters does outside its range.
        """
        return None

    @abstractmethod
    def estimate(self, snapshot: Snapshot, results: Mapping[str, Any]) -> Findings: ...


class RuleSet(Estimator):
    """Alert rules that belong to no estimator, and so stay on when the estimators are off."""

    def estimate(self, snapshot: Snapshot, results: Mapping[str, Any]) -> Findings:
        """Override it to export the series that the same rules need in Prometheus."""
        return Findings()


class Notifier(Plugin, ABC):
    """Sends alerts out. It runs in the daemon, after each round and at least once a minute."""

    settings: NotifierSettings

    checkpoint: str = ""
    """Its memory of what it has sent. What a run leaves here, even one that raises, is stored."""

    silenced: Sequence[Alert] = ()
    """The alerts that still hold, but that someone has acknowledged or snoozed."""

    @abstractmethod
    def notify(self, alerts: Sequence[Alert]) -> None:
        """Take all the alerts that fire now. One that is no longer among them has resolved,
        unless it is `silenced`.

        If it raises, it is called again within seconds, and then at growing intervals.
        """


class Importer(Plugin, ABC):
    """Reads one format of history file, for `import` and for commands that take such files."""

    expects: ClassVar[str]
    """The format in a phrase, for the user whose file no importer accepts."""

    @abstractmethod
    def accepts(self, source: Source) -> bool:
        """Whether `source.head` looks like this format."""

    @abstractmethod
    def read(self, source: Source) -> Iterable[Imported]:
        """Raise `InputError` with the row and the cause if any of the file is bad."""
