"""Loading the config, and saying what is wrong with it."""

import os
from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import Any, TypeVar, get_args

from pydantic import BaseModel, ValidationError
from pydantic_core import ErrorDetails

from driveward._config.files import ENV_PREFIX, read_config, variables
from driveward._config.model import Config
from driveward._contract import config_folder
from driveward._errors import InputError
from driveward._text import suggest

M = TypeVar("M", bound=BaseModel)


@dataclass(frozen=True)
class ConfigSource:
    """Where the config comes from: a file or none, and the command line's `overrides`."""

    file: Path | None = None
    overrides: Mapping[str, object] = field(default_factory=dict)

    def overriding(self, **values: object) -> "ConfigSource":
        """With those of the values that are not None."""
        given = {key: value for key, value in values.items() if value is not None}
        return replace(self, overrides={**self.overrides, **given})

    def load(self) -> Config:
        written = read_config(self.file)
        if variables():
            from driveward._config.variables import with_variables

            written = with_variables(written)
        return self.validate(Config, written, ()).model_copy(update=self.overrides)

    def validate(self, model: type[M], values: Mapping[str, Any], section: tuple[str, ...]) -> M:
        config_folder.set(self.file.parent if self.file else Path())
        try:
            return model.model_validate(values)
        except ValidationError as error:
            raise self.error(
                ((*section, *map(str, detail["loc"])), _explain(model, detail))
                for detail in error.errors()
            ) from error

    def error(self, problems: Iterable[tuple[tuple[str, ...], str]]) -> InputError:
        """An error that gives, for each key, where it was set and what is wrong with it."""
        defined = [name.upper() + "__" for name in os.environ]
        lines = []
        for key, problem in problems:
            prefix = ENV_PREFIX + "__".join(key).upper() + "__"
            variable = next((name[:-2] for name in defined if name.startswith(prefix)), None)
            lines.append(f"{variable or self.file or 'config'}: {'.'.join(key)}: {problem}")
        return InputError("\n".join(lines))


def stray_variables() -> list[str]:
    """Warnings for `DRIVEWARD_*` variables that set nothing.

    They are not errors, because container platforms make up such names by themselves.
    """
    known = {*Config.model_fields, "config"}
    keys = {
        name: name.upper().removeprefix(ENV_PREFIX).split("__")[0].lower() for name in variables()
    }
    return [
        f"{name} sets nothing; {suggest(key, known)} (two underscores part a section from its key)"
        for name, key in keys.items()
        if key not in known
    ]


def _explain(model: type[BaseModel], detail: ErrorDetails) -> str:
    if detail["type"] == "extra_forbidden":
        *parents, key = detail["loc"]
        return f"unknown key; {suggest(str(key), _keys_under(model, parents))}"
    if detail["type"] == "missing":
        return "this key is required; add it"
    if detail["type"] in ("dict_type", "model_type"):
        return "this is a section; write its name in [brackets], with its keys below"
    fix = detail["msg"].removeprefix("Value error, ")
    fix = fix[0].lower() + fix[1:]
    if isinstance(detail["input"], dict):
        return fix
    return f"{detail['input']!r} is not valid; {fix}"


def _keys_under(annotation: object, path: list[int | str]) -> list[str]:
    """The keys of the model that `path` leads to, through lists and tables of models."""
    if not (isinstance(annotation, type) and issubclass(annotation, BaseModel)):
        return [key for inner in get_args(annotation) for key in _keys_under(inner, path)]
    fields = annotation.model_fields
    for position, step in enumerate(path):
        if step in fields:
            return _keys_under(fields[str(step)].annotation, path[position + 1 :])
    return list(fields)
