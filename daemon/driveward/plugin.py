"""All that a plugin needs of driveward, and all of the core that is public.

See docs/plugins.md. Importing this module loads neither numpy nor scipy.
"""

from driveward._cli.context import Context, command, parse_hours
from driveward._contract import (
    Collector,
    CollectorSettings,
    Duration,
    Estimator,
    EstimatorSettings,
    Importer,
    Notifier,
    NotifierSettings,
    Settings,
)
from driveward._errors import InputError, PluginError, UnavailableError
from driveward._model.counters import DEFECT_COUNTERS
from driveward._model.findings import Alert, Findings, Metric, Series
from driveward._model.names import model_key
from driveward._model.observations import (
    Drive,
    DriveKind,
    DriveState,
    Lifetime,
    NoReading,
    Observation,
    PastReading,
    Reading,
)
from driveward._model.snapshot import (
    Conditions,
    Drives,
    Lifetimes,
    Repair,
    Roster,
    Snapshot,
    UnitEvent,
)
from driveward._model.source import Source, Spelling
from driveward._text import format_chance

__all__ = [
    "DEFECT_COUNTERS",
    "Alert",
    "Collector",
    "CollectorSettings",
    "Conditions",
    "Context",
    "Drive",
    "DriveKind",
    "DriveState",
    "Drives",
    "Duration",
    "Estimator",
    "EstimatorSettings",
    "Findings",
    "Importer",
    "InputError",
    "Lifetime",
    "Lifetimes",
    "Metric",
    "NoReading",
    "Notifier",
    "NotifierSettings",
    "Observation",
    "PastReading",
    "PluginError",
    "Reading",
    "Repair",
    "Roster",
    "Series",
    "Settings",
    "Snapshot",
    "Source",
    "Spelling",
    "UnavailableError",
    "UnitEvent",
    "command",
    "format_chance",
    "model_key",
    "parse_hours",
]
