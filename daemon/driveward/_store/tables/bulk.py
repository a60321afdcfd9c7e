"""Inserting many rows."""

from collections.abc import Sequence
from itertools import chain
from sqlite3 import Connection

_MOST_VARIABLES = 999  # In a statement, before SQLite 3.32.


def insert(
    db: Connection,
    table: str,
    columns: Sequence[str],
    rows: Sequence[Sequence[object]],
    **constants: str | int,
) -> None:
    """Many to a statement, which takes half the time of `executemany`.

    The columns in `constants` have the same value in every row. `OR FAIL` spares SQLite a journal
    for each statement, and leaves it to the caller's transaction to undo a part.
    """
    step = (_MOST_VARIABLES - len(constants)) // len(columns)
    names = ", ".join([*constants, *columns])
    slots = f"({', '.join('?' * len(columns))})"
    for first in range(0, len(rows), step):
        some = rows[first : first + step]
        db.execute(
            f"""INSERT OR FAIL INTO {table} ({names})
                SELECT {"?, " * len(constants)} * FROM (VALUES {", ".join([slots] * len(some))})""",
            [*constants.values(), *chain.from_iterable(some)],
        )
