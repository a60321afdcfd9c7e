"""All that a plugin needs of driveward, and all of the core that is public.

See docs/reference/plugins.md. Importing this module loads neither numpy nor scipy.
"""

from driveward._cli.command import command, parse_hours
from driveward._cli.context import Context
from driveward._contract import (
    Collector,
    CollectorSettings,
    Duration,
    Estimator,
    EstimatorSettings,
    Importer,
    Notifier,
    NotifierSettings,
    RuleSet,
    SecretFile,
    Settings,
)
from driveward._errors import InputError, PluginError, UnavailableError
from driveward._model.alerts import Alert, AlertRule, Inhibitor
from driveward._model.arrays import Array, ArrayState, Member, MemberState, Stripe, WatchedArray
from driveward._model.counters import COUNTER_METRICS, DEFECT_COUNTERS
from driveward._model.figures import ArrayLosses, Column, ReplacementDates, ResidualLives, Risks
from driveward._model.findings import Findings, Metric, Series
from driveward._model.imported import DriveDays, PastEvent, Source, Spelling
from driveward._model.names import is_stock_serial, model_key
from driveward._model.observations import (
    Attribute,
    Checkpoint,
    Drive,
    DriveKind,
    DriveState,
    Incident,
    Lifetime,
    NoReading,
    Observation,
    PastReading,
    Reading,
    Relayed,
    RelayedArray,
    RelayedHost,
    SelfTest,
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
from driveward._quantities import format_counters
from driveward._text import format_chance

__all__ = [
    "COUNTER_METRICS",
    "DEFECT_COUNTERS",
    "Alert",
    "AlertRule",
    "Array",
    "ArrayLosses",
    "ArrayState",
    "Attribute",
    "Checkpoint",
    "Collector",
    "CollectorSettings",
    "Column",
    "Conditions",
    "Context",
    "Drive",
    "DriveDays",
    "DriveKind",
    "DriveState",
    "Drives",
    "Duration",
    "Estimator",
    "EstimatorSettings",
    "Findings",
    "Importer",
    "Incident",
    "Inhibitor",
    "InputError",
    "Lifetime",
    "Lifetimes",
    "Member",
    "MemberState",
    "Metric",
    "NoReading",
    "Notifier",
    "NotifierSettings",
    "Observation",
    "PastEvent",
    "PastReading",
    "PluginError",
    "Reading",
    "Relayed",
    "RelayedArray",
    "RelayedHost",
    "Repair",
    "ReplacementDates",
    "ResidualLives",
    "Risks",
    "Roster",
    "RuleSet",
    "SecretFile",
    "SelfTest",
    "Series",
    "Settings",
    "Snapshot",
    "Source",
    "Spelling",
    "Stripe",
    "UnavailableError",
    "UnitEvent",
    "WatchedArray",
    "command",
    "format_chance",
    "format_counters",
    "is_stock_serial",
    "model_key",
    "parse_hours",
]
