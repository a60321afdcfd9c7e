"""How well the forecasts of a replay picked out failures, and how true their sizes were."""

from dataclasses import dataclass

import numpy as np

from driveward_plugins.commands.backtest._replay import HORIZONS, MONTH_HOURS, Replay
from driveward_reliability._columns import Floats, Mask

_BAND_EDGES = (0.0, 0.001, 0.003, 0.01, 0.03, 0.1, 0.3, 1.0)


@dataclass(frozen=True)
class Detection:
    """Shares of the drive-months that ended in a failure, and of those that did not."""

    flagged: int
    catch_rate: float
    false_alarm_rate: float


@dataclass(frozen=True)
class Band:
    """Failures in the moments with a forecast in this band. `drives` counts each failure once."""

    lower: float
    upper: float
    predicted: float
    observed: int
    drives: int


def judged(replay: Replay) -> Mask:
    """The monthly moments whose next month is on record."""
    return replay.regular & (replay.fails_within(MONTH_HOURS) | (replay.left >= MONTH_HOURS))


def detection(replay: Replay, flags: Mask) -> Detection:
    moments = judged(replay)
    flags, fails = flags[moments], replay.fails_within(MONTH_HOURS)[moments]
    return Detection(int(flags.sum()), _share(flags[fails]), _share(flags[~fails]))


def riskiest(replay: Replay, count: int) -> Mask:
    """So many of the judged moments."""
    moments = np.flatnonzero(judged(replay))
    flags = np.zeros(len(replay.age), np.bool_)
    flags[moments[np.argsort(-replay.chance[0, moments], kind="stable")[:count]]] = True
    return flags


def at_false_alarms(replay: Replay, rate: float) -> Mask:
    sound = np.sort(replay.chance[0, judged(replay) & ~replay.fails_within(MONTH_HOURS)])
    threshold = sound[~int(rate * len(sound))] if len(sound) else np.inf
    return np.asarray(replay.chance[0] > threshold)


def five_attributes(replay: Replay) -> Mask:
    """The common rule: any of SMART 5, 187, 188, 197 and 198 is above zero."""
    history = replay.record.history
    view = history.at(replay.record.drive[replay.stretch], replay.age)
    return np.asarray((history.values[view.row] > 0).any(axis=1))


def calibration(replay: Replay, hours: float) -> list[Band]:
    """All moments first, and then each band of risk that has any."""
    at, fails = HORIZONS.index(hours), replay.fails_within(hours)
    band = np.searchsorted(_BAND_EDGES[1:-1], replay.chance[at])

    def count(lower: float, upper: float, moments: Mask) -> Band:
        failing = replay.stretch[moments & fails]
        predicted = float(replay.foretold[at, moments].sum())
        return Band(lower, upper, predicted, len(failing), len(np.unique(failing)))

    return [count(0.0, 1.0, replay.regular)] + [
        count(_BAND_EDGES[each], _BAND_EDGES[each + 1], replay.regular & (band == each))
        for each in np.unique(band[replay.regular]).tolist()
    ]


def _share(flags: Mask | Floats) -> float:
    return float(flags.mean()) if len(flags) else np.nan
