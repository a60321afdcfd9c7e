"""What the HTTP server needs of the daemon."""

from collections.abc import Mapping
from pathlib import Path
from typing import Protocol

from driveward._export.exposition import Exposition


class Site(Protocol):
    """Each of these answers at once, from any thread."""

    @property
    def state_dir(self) -> Path: ...

    @property
    def exposition(self) -> Exposition: ...

    @property
    def faults(self) -> Mapping[str, str]: ...

    @property
    def ready(self) -> bool: ...
