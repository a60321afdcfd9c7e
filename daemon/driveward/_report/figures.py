"""The estimators' typed figures, as checked columns of the report."""

import math
from array import array
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, field
from itertools import compress
from typing import Any, get_args

from driveward._errors import PluginError
from driveward._model import figures as typed
from driveward._model.findings import PLAIN_NAME
from driveward._text import Texts, printable

_FORMATS = get_args(typed.Format)


def interval_keys(key: str, unit: str = "") -> tuple[str, str, str]:
    """In the order in which the API lists them: the estimate, the lower and the upper end."""
    return f"{key}{unit}", f"{key}_lower{unit}", f"{key}_upper{unit}"


@dataclass
class FigureColumns:
    """For each key of the report, some names of drives or arrays, each time with their values.

    `added` has the title and the format of each column that is a plugin's own.
    """

    parts: dict[str, list[tuple[list[str], Sequence[Any]]]] = field(default_factory=dict)
    added: dict[str, dict[str, str]] = field(default_factory=dict)

    @classmethod
    def of(cls, plugin: str, figures: Iterable[typed.Figures], texts: Texts) -> "FigureColumns":
        found = cls()
        for each in figures:
            columns = found._columns(plugin, each)
            subjects = each.array if isinstance(each, typed.ArrayLosses) else each.drive
            names = list(map(texts.__getitem__, _listed(subjects, 1)))
            for key, given in columns.items():
                values: Sequence[Any] = _listed(given, len(names))
                if len(values) != len(names):
                    raise PluginError(f"it returned {len(values)} of {key} for {len(names)} names")
                if key == "basis" or found.added.get(key, {}).get("format") == "text":
                    values = [None if value is None else texts[value] for value in values]
                else:
                    values = array("d", [math.nan if value is None else value for value in values])
                found.parts.setdefault(key, []).append((names, values))
        return found

    def update(self, later: "FigureColumns") -> None:
        self.added |= later.added
        self.parts |= {key: self.parts.get(key, []) + more for key, more in later.parts.items()}

    def by_name(self, key: str) -> dict[str, Any]:
        """The values that are present. Where two estimators give one, the later has the say."""
        found: dict[str, Any] = {}
        for names, values in self.parts.get(key, ()):
            present = map(math.isfinite, values) if isinstance(values, array) else values
            found.update(compress(zip(names, values, strict=True), present))
        return found

    def _columns(self, plugin: str, figures: typed.Figures) -> dict[str, object]:
        match figures:
            case typed.Risks(within=within, basis=basis, judgement=judgement):
                chances = _by_horizon("failure_probability", within)
                return {**chances, "basis": basis, "judgement": judgement}
            case typed.ReplacementDates():
                return _interval("replace_by", figures.replace_by)
            case typed.ResidualLives():
                return _interval("residual_life", figures.seconds, "_seconds")
            case typed.ArrayLosses():
                clustered = (figures.clustered or {}).items()
                return _by_horizon("loss_probability", figures.within) | {
                    f"clustered_loss_probability_{horizon}": each for horizon, each in clustered
                }
            case typed.Column(key=key, title=title, format=form):
                if not PLAIN_NAME.fullmatch(key) or form not in _FORMATS:
                    raise PluginError(
                        f"name its column {key!r} with a-z, 0-9 and _, and give it one of the "
                        f"formats {', '.join(_FORMATS)}"
                    )
                key = f"{plugin}.{key}"  # No key of the core has a dot.
                self.added[key] = {"key": key, "title": printable(str(title)), "format": form}
                return {key: figures.values}
        raise PluginError(f"it returned a {type(figures).__name__} among its figures")


def _by_horizon(key: str, within: Mapping[str, typed.Interval]) -> dict[str, object]:
    if within.keys() != {*typed.HORIZONS}:
        raise PluginError(f"give its chances within {' and '.join(typed.HORIZONS)}")
    return {k: v for h in typed.HORIZONS for k, v in _interval(f"{key}_{h}", within[h]).items()}


def _interval(key: str, interval: typed.Interval, unit: str = "") -> dict[str, object]:
    lower, estimate, upper = interval
    return dict(zip(interval_keys(key, unit), (estimate, lower, upper), strict=True))


def _listed(given: Any, length: int) -> list[Any]:
    plain = given.tolist() if hasattr(given, "tolist") else given
    return list(plain) if isinstance(plain, list | tuple) else [plain] * length
