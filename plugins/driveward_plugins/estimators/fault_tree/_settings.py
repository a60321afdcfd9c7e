"""The configured fault trees."""

import json
from pathlib import Path
from typing import Self

from pydantic import PrivateAttr, model_validator

from driveward.plugin import EstimatorSettings
from driveward_plugins._settings import Section, check_names
from driveward_reliability.fault_tree.galileo import MOST_CHARACTERS, Tree, TreeError, parse


class Source(Section):
    """A named tree. Its file is read here, because an estimator does no I/O."""

    name: str
    galileo: str | None = None
    file: Path | None = None
    _tree: Tree = PrivateAttr()

    @property
    def tree(self) -> Tree:
        return self._tree

    @model_validator(mode="after")
    def _parse(self) -> Self:
        if (self.galileo is None) == (self.file is None):
            raise ValueError("give the tree either as `galileo` text or as a `file`")
        try:
            self._tree = parse(_read(self.file) if self.file else self.galileo or "")
        except TreeError as error:
            place = f"file {str(self.file)!r}" if self.file else f"tree {self.name!r}"
            raise ValueError(f"{place}: {error}") from None
        return self


def _read(file: Path) -> str:
    if not file.is_absolute():
        raise TreeError(
            "give its full path, since the daemon and commands run in different folders"
        )
    try:
        if file.exists() and not file.is_file():
            raise TreeError("this is not a plain file")
        with file.open("rb") as stream:
            data = stream.read(4 * MOST_CHARACTERS + 8)
        # Its rule for telling UTF-8, -16 and -32 apart holds for any text that starts in ASCII.
        return data.decode(json.detect_encoding(data), errors="surrogateescape")
    except OSError as error:
        raise TreeError(f"cannot be read: {error.strerror}") from None
    except UnicodeError:
        raise TreeError("cannot be decoded; save it as UTF-8") from None


class FaultTreeSettings(EstimatorSettings):
    trees: tuple[Source, ...] = ()

    @model_validator(mode="after")
    def _names_differ(self) -> Self:
        check_names((source.name for source in self.trees), "trees")
        return self
