"""The attributes of a Galileo leaf, and the values that they may have."""

import math

from driveward_reliability.fault_tree._statements import Statement
from driveward_reliability.fault_tree._tree import Leaf, quoted, refuse

_IGNORED = {"cov", "res", "interval"}
_LAWS = (
    {"lambda"},
    {"lambda", "phases"},
    {"prob"},
    {"shape", "rate"},
    {"mean", "stddev"},
    {"drive"},
)
# Within these, the square of any lifetime is still a float.
_RANGES = {
    "lambda": (1e-30, 1e30),
    "phases": (1, 1000),
    "prob": (0, 1),
    "shape": (0.05, 1000),
    "rate": (1e-30, 1e30),
    "mean": (-69, 69),
    "stddev": (0.001, 5),
    "dorm": (1e-30, 1),
}
_MAY_BE_ZERO = {"lambda", "dorm"}


def read_leaf(statement: Statement) -> Leaf:
    line, (name, *stray), attributes = statement
    given = {key: value for key, value in attributes.items() if key not in _IGNORED}
    if stray:
        raise refuse(line, f"{quoted(stray[0])} has no place in a leaf; is a `;` missing?")
    for key in given:
        if key not in _RANGES and key != "drive":
            raise refuse(line, f"the attribute {quoted(key)} is not supported")
    if given.keys() - {"dorm"} not in _LAWS:
        raise refuse(
            line,
            f"give {quoted(name)} one law: lambda= (with phases=), prob=, shape= with rate=, "
            "mean= with stddev=, or drive=",
        )
    drive = given.pop("drive", None)
    if drive is not None and not (drive := drive.strip()):
        raise refuse(line, "drive= needs a drive's serial number or name")
    return Leaf(line, {key: _number(line, key, text) for key, text in given.items()}, drive)


def _number(line: int, key: str, text: str) -> float:
    try:
        value = float(text)
    except ValueError:
        value = math.nan
    if math.isnan(value):
        raise refuse(line, f"{key}={quoted(text)} is not a number; write it as in 0.5 or 2e-6")
    low, high = _RANGES[key]
    if not (low <= value <= high or (value == 0 and key in _MAY_BE_ZERO)):
        zero = "0, or " * (key in _MAY_BE_ZERO)
        raise refuse(line, f"{key}={value:g} is out of range; give {zero}{low:g} to {high:g}")
    if key == "phases" and not value.is_integer():
        raise refuse(line, f"phases={value:g} is not a whole number")
    return value
