"""A fleet's recorded service with its signs, as training, recalibration and backtests read it."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace

import numpy as np

from driveward.plugin import Snapshot
from driveward_plugins._forecasting.signs import SignHistory
from driveward_reliability._columns import Floats, Ids, Mask, Rows
from driveward_reliability.lifetime.sample import Sample


@dataclass(frozen=True, eq=False)
class Record:
    """A row for each stretch of service, in the order of `model`, which indexes `models`.

    `born_at` is the time at which the drive would have been new, had it always been on.
    """

    history: SignHistory
    models: Sequence[str]
    model: Rows
    drive: Ids
    entry: Floats
    exit: Floats
    failed: Mask
    born_at: Floats

    @classmethod
    def of(cls, snapshot: Snapshot) -> "Record":
        pasts, roster = list(snapshot.lifetimes.values()), snapshot.roster
        drive = np.concatenate([np.empty(0, np.int64), *(past.drive_id for past in pasts)])
        return cls(
            history=SignHistory.of(snapshot),
            models=list(snapshot.lifetimes),
            model=np.repeat(np.arange(len(pasts)), [len(past.failed) for past in pasts]),
            drive=drive,
            entry=np.concatenate([[], *(past.entry_hours for past in pasts)]),
            exit=np.concatenate([[], *(past.exit_hours for past in pasts)]),
            failed=np.concatenate([np.empty(0, np.bool_), *(past.failed for past in pasts)]),
            born_at=(roster.seen_at - roster.age_hours * 3600)[np.searchsorted(roster.id, drive)],
        )

    def __len__(self) -> int:
        return len(self.drive)

    def only(self, rows: Mask) -> "Record":
        names = ("model", "drive", "entry", "exit", "failed", "born_at")
        return replace(self, **{name: getattr(self, name)[rows] for name in names})

    def of_model(self, model: str) -> Mask:
        return np.asarray(self.model == self.models.index(model))

    def until(self, time: float) -> "Record":
        """What was known by then. Service without a date is never known."""
        age = (time - self.born_at) / 3600
        cut = replace(self, exit=np.fmin(self.exit, age), failed=self.failed & (self.exit <= age))
        return cut.only(age > self.entry)

    def sample(self, model: int) -> Sample:
        rows = self.model == model
        return Sample(self.exit[rows], entry=self.entry[rows], failed=self.failed[rows])

    def landmarks(self, step_hours: float) -> tuple[Rows, Floats]:
        """Moments at even steps from each entry, whatever the outcome: their stretch and age."""
        stretch, steps = _spread(np.ceil((self.exit - self.entry) / step_hours).astype(np.intp))
        return stretch, self.entry[stretch] + steps * step_hours

    def changes(self) -> tuple[Rows, Floats]:
        """The moments within each stretch at which a sign changed: their stretch and age."""
        first, last = (self.history.at(self.drive, age) for age in (self.entry, self.exit))
        # A drive that was first read after its entry has no row at that age.
        starts = np.where(
            first.known, first.row + 1, np.searchsorted(self.history.drive, self.drive)
        )
        stretch, steps = _spread(np.where(last.known, last.row + 1 - starts, 0))
        age = self.history.age[starts[stretch] + steps]
        return stretch[age < self.exit[stretch]], age[age < self.exit[stretch]]

    def by_model(self, stretch: Rows) -> Iterator[tuple[str, Rows]]:
        """Each model with its moments, of which `stretch` gives the stretches in order."""
        ends = np.searchsorted(self.model[stretch], np.arange(len(self.models) + 1))
        for model, start, end in zip(self.models, ends, ends[1:], strict=False):
            if end > start:
                yield model, np.arange(start, end)


def _spread(counts: Rows) -> tuple[Rows, Rows]:
    """Each row so many times, and a count from zero within each."""
    rows = np.repeat(np.arange(len(counts)), counts)
    return rows, np.arange(len(rows)) - (np.cumsum(counts) - counts)[rows]
