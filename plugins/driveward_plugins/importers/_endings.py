"""How a lifetime table says which drives failed, and which left service."""

from typing import NamedTuple

from driveward_plugins._formats import cells
from driveward_plugins.importers._table import Table
from driveward_plugins.importers._words import Reasons, status_kinds


class Ending(NamedTuple):
    """A drive has `left` service if a column says so, whether or not another says when."""

    failed: bool
    left: bool


class Endings:
    """It learns from the first rows which columns hold dates, and which a yes or a no."""

    def __init__(self, table: Table) -> None:
        self._table, self.reasons = table, Reasons()
        # Beside a date of installation, "Failed" is as often a date as a yes or no.
        self._flagged = "failed" in table and (
            "install_date" not in table
            or "failure_date" in table
            or self._holds_flags("failed")
            or ("exit_hours" in table and all(map(cells.is_blank, table.sample("failed"))))
        )
        self.failure_date = "failure_date" if self._flagged or "failed" not in table else "failed"
        # Where only the failures are ticked, an empty cell is a no. Among noes, it is an omission.
        self._only_ticks = False not in map(cells.as_flag, table.sample("failed"))
        removals = [column for column in ("removal_date", "replaced") if column in table]
        self._removal_flags = list(filter(self._holds_flags, removals))
        self.removal_dates = [column for column in removals if column not in self._removal_flags]
        self._is_told = any(column in table for column in ("failed", "failure_date", "status"))

    @property
    def replaced_means_failed(self) -> bool:
        """In a table that has nothing else to say it with."""
        return not self._is_told and "reason" not in self._table

    @property
    def uses(self) -> dict[str, str]:
        """Of the columns whose names do not say how they are read."""
        uses = dict.fromkeys(self.removal_dates, "removal_date")
        uses |= dict.fromkeys(self._removal_flags, "whether it left service")
        blank = "; an empty cell is a no" * self._only_ticks
        uses["failed"] = f"failed{blank}" if self._flagged else "failure_date"
        uses["reason"] = "reason: a drive that left service failed where this says so"
        if self._flagged:
            uses |= {"status": "", "reason": ""}
        if self.replaced_means_failed:
            uses["replaced"] += ", and that it failed"
        return uses

    def of(self, row: Table, *, has_failure_date: bool, has_removal_date: bool) -> Ending:
        left = has_removal_date or any(row.get(each, cells.flag) for each in self._removal_flags)
        if self._flagged:
            failed = (row.get if self._only_ticks else row.need)("failed", cells.flag)
            if has_failure_date and failed is False:
                raise row.error("the drive has a date of failure, but is marked as not failed")
            return Ending(bool(failed) or has_failure_date, left)
        kinds = self._status(row)
        if has_failure_date or "failure" in kinds:
            return Ending(failed=True, left=True)
        left = left or bool(kinds)
        if self.replaced_means_failed:
            return Ending(
                bool(row.get("replaced", lambda cell: cells.as_flag(cell) is not False)), left
            )
        return Ending(left and self.reasons.is_failure(row.get("reason", str) or ""), left)

    def _status(self, row: Table) -> tuple[str, ...]:
        """Beside dates of failure, a status that is not understood can be done without."""
        if "status" not in row:
            return ()
        if self.failure_date not in row:
            return row.need("status", status_kinds)
        try:
            return status_kinds(row.get("status", str) or "")
        except ValueError:
            return ()

    def _holds_flags(self, column: str) -> bool:
        return any(cells.as_flag(cell) is not None for cell in self._table.sample(column))
