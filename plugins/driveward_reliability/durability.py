"""A stripe as a Markov chain over its lost members, each of which waits or is being rebuilt.

Members fail independently. With `e_k` the k-th elementary symmetric polynomial of their hazards,
the next one goes at the rate `(k+1)·e_(k+1) / e_k` once k are lost. That weighs each set of lost
members by its likelihood, so a sick one counts once and not at every step. For equal hazards it
is `(n - k)·λ`.
"""

import math
from collections import defaultdict
from collections.abc import Sequence
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from driveward_reliability._columns import Floats

MOST_PARITY = 8
_TERMS = 12


@dataclass(frozen=True, kw_only=True)
class Redundancy:
    """A stripe of `width` places, whose data outlasts `parity` losses.

    `waiting` and `rebuilding` count the places that are lost now. A loss waits `wait_hours` for a
    new drive, unless one of the `spares` is free. `read_error` is the chance that a rebuild without
    redundancy meets a sector that cannot be read.
    """

    width: int
    parity: int
    rebuild_hours: float
    wait_hours: float = 0.0
    spares: int = 0
    waiting: int = 0
    rebuilding: int = 0
    read_error: float = 0.0
    parallel: bool = True

    def __post_init__(self) -> None:
        if not 0 <= self.parity < self.width or self.parity > MOST_PARITY:
            raise ValueError(f"the parity must be below the width, and at most {MOST_PARITY}")
        if min(self.spares, self.waiting, self.rebuilding, self.wait_hours) < 0:
            raise ValueError("no count and no time can be negative")
        if not (0 < self.rebuild_hours < math.inf and 0 <= self.read_error <= 1):
            raise ValueError("give a rebuild time above zero, and a read error from 0 to 1")


class Loss(NamedTuple):
    """The chances of losing the stripe to failures, and of losing some sectors in a rebuild."""

    failures: Floats
    read_errors: Floats


def loss_probability(
    stripes: Sequence[Redundancy], hazards: Sequence[ArrayLike], hours: float
) -> Loss:
    """For each stripe, from its present state. Tiny chances keep their digits.

    Each has its `hazards` an hour: those of its working members, or of a pool that they are from.
    """
    if not 0 <= hours < math.inf:
        raise ValueError(f"the time must be zero or more, not {hours}")
    chances, by_parity = np.zeros((2, len(stripes))), defaultdict(list)
    for at, stripe in enumerate(stripes):
        by_parity[stripe.parity].append(at)
    for parity, rows in by_parity.items():
        alike = [stripes[row] for row in rows]
        moves = _exponential(_rates(alike, [hazards[row] for row in rows], parity) * hours)
        chances[:, rows] = moves[np.arange(len(rows)), _starts(alike, parity), -2:].T
    return Loss(*chances.clip(0, 1))


def mean_time_to_loss(stripe: Redundancy, hazards: ArrayLike) -> float:
    """In hours. States are eliminated one by one, which needs no subtraction."""
    (rates,), (start,) = (
        _rates([stripe], [hazards], stripe.parity),
        _starts([stripe], stripe.parity),
    )
    if start >= len(rates) - 2:
        return 0.0
    time = np.ones(len(rates))
    for state in (s for s in range(len(rates) - 2) if s != start):
        rates[state, state] = 0
        share = rates[:, state] / max(rates[state].sum(), 1e-300)
        rates, time = rates + np.outer(share, rates[state]), time + share * time[state]
        rates[:, state] = 0
    return float(time[start] / max(rates[start, -2:].sum(), 1e-300))


def _states(parity: int) -> dict[tuple[int, int], int]:
    """Waiting and rebuilding. After these come the two kinds of loss."""
    pairs = [(w, r) for w in range(parity + 1) for r in range(parity + 1 - w)]
    return {pair: at for at, pair in enumerate(pairs)}


def _starts(stripes: Sequence[Redundancy], parity: int) -> list[int]:
    states = _states(parity)
    pairs = (
        (s.waiting, s.rebuilding) if s.wait_hours else (0, s.waiting + s.rebuilding)
        for s in stripes
    )
    return [states.get(pair, len(states)) for pair in pairs]


def _rates(stripes: Sequence[Redundancy], hazards: Sequence[ArrayLike], parity: int) -> Floats:
    """A matrix for each stripe, with nothing on its diagonal."""
    rebuild, wait, spares, begun, read_error, parallel = np.transpose(
        [
            (s.rebuild_hours, s.wait_hours, s.spares, s.rebuilding, s.read_error, s.parallel)
            for s in stripes
        ]
    )
    states, failing = _states(parity), _failure_rates(stripes, hazards, parity)
    rates = np.zeros((len(stripes), len(states) + 2, len(states) + 2))
    for (waiting, rebuilding), at in states.items():
        lost = waiting + rebuilding
        if lost == parity:
            rates[:, at, -2] = failing[:, lost]
        else:
            at_once = (wait == 0) | (rebuilding < spares + begun * (spares > 0))
            rates[:, at, states[waiting, rebuilding + 1]] = failing[:, lost] * at_once
            rates[:, at, states[waiting + 1, rebuilding]] = failing[:, lost] * ~at_once
        if waiting:
            delivery = waiting / (wait + rebuild * (wait == 0))
            rates[:, at, states[waiting - 1, rebuilding + 1]] = delivery
        if rebuilding:
            done, unread = (
                (1 + parallel * (rebuilding - 1)) / rebuild,
                read_error * (lost == parity),
            )
            rates[:, at, states[waiting, rebuilding - 1]] = done * (1 - unread)
            rates[:, at, -1] = done * unread
    return rates


def _failure_rates(
    stripes: Sequence[Redundancy], members: Sequence[ArrayLike], parity: int
) -> Floats:
    """A column for each number of lost members. Those that are lost now are taken to go first."""
    own = [np.asarray(each, dtype=np.float64) for each in members]
    size, width, gone = np.transpose(
        [(len(h), s.width, s.waiting + s.rebuilding) for h, s in zip(own, stripes, strict=True)]
    )
    hazards = np.zeros((len(own), size.max()))
    hazards[np.arange(size.max()) < size[:, None]] = np.concatenate(own)
    if not ((hazards >= 0) & (hazards < np.inf)).all() or (size < width - gone).any():
        raise ValueError("give a hazard of zero or more for each member that is left")
    mean = np.maximum(hazards.sum(axis=1) / np.maximum(size, 1), 1e-300)[:, None]
    sums = np.zeros((len(own), parity + 2))
    sums[:, 0] = 1
    for column in (hazards / mean).T:
        sums[:, 1:] += column[:, None] * sums[:, :-1]

    lost = np.arange(parity + 1)
    more = np.maximum(lost - gone[:, None], 0)
    above, below = (np.take_along_axis(sums, more + step, axis=1) for step in (1, 0))
    each = mean * (more + 1) * above / np.maximum(below * (size[:, None] - more), 1e-300)
    return np.asarray(each * (width[:, None] - lost))


def _exponential(rates: Floats) -> Floats:
    """By uniformisation over a short time and then squaring, so that nothing is ever negative."""
    leaving = rates.sum(axis=2)
    fastest = np.maximum(leaving.max(axis=1), 1e-300)[:, None, None]
    squarings = max(0, math.ceil(math.log2(fastest.max() * 8)))
    step, identity = 2.0**-squarings, np.eye(rates.shape[1])
    shifted = (rates + identity * (fastest - leaving[:, :, None])) * step
    moves = identity + np.zeros_like(rates)
    for term in range(_TERMS + rates.shape[1] // 4, 0, -1):
        moves = identity + shifted @ moves / term
    moves /= moves.sum(axis=2, keepdims=True)
    for _ in range(squarings):
        moves = moves @ moves
    return np.asarray(moves)
