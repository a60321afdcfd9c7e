"""Finding and loading the config, and saying what is wrong with it."""

import os
import re
import tomllib
from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import Any, TypeVar, get_args

from pydantic import BaseModel, ValidationError
from pydantic_core import ErrorDetails
from pydantic_settings import SettingsError

from driveward._config.model import ENV_PREFIX, Config
from driveward._contract import config_folder
from driveward._errors import InputError
from driveward._text import detect_encoding, suggest

M = TypeVar("M", bound=BaseModel)

CONFIG_VARIABLE = ENV_PREFIX + "CONFIG"
SYSTEM_CONFIG = Path("/etc/driveward/config.toml")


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
        written = read_toml(self.file) if self.file else {}
        if self.file and isinstance(folder := written.get("state_dir"), str) and folder.strip():
            # A relative path means the same to the daemon and to a command run elsewhere.
            written["state_dir"] = self.file.parent / os.path.expanduser(folder)  # noqa: PTH111
        if reserved := [key for key in written if key.startswith("_")]:
            raise self.error([((reserved[0],), "unknown key; remove it")])
        try:
            config = self.validate(Config, written, ())
        except SettingsError as error:
            raise InputError(
                f"{ENV_PREFIX}* variables: {error}; set one key at a time, "
                f"as in {ENV_PREFIX}COLLECTORS__NAME__INTERVAL=10m"
            ) from error
        return config.model_copy(update=self.overrides)

    def validate(self, model: type[M], values: Mapping[str, Any], section: tuple[str, ...]) -> M:
        config_folder.set(self.file.parent if self.file else Path())
        try:
            return model(**values)
        except ValidationError as error:
            raise self.error(
                ((*section, *map(str, detail["loc"])), _explain(model, detail))
                for detail in error.errors()
            ) from error

    def error(self, problems: Iterable[tuple[tuple[str, ...], str]]) -> InputError:
        """An error that gives, for each key, where it was set and what is wrong with it."""
        variables = [name.upper() + "__" for name in os.environ]
        lines = []
        for key, problem in problems:
            prefix = ENV_PREFIX + "__".join(key).upper() + "__"
            variable = next((name[:-2] for name in variables if name.startswith(prefix)), None)
            lines.append(f"{variable or self.file or 'config'}: {'.'.join(key)}: {problem}")
        return InputError("\n".join(lines))


def find_config(given: Path | None) -> Path | None:
    if named := given or os.environ.get(CONFIG_VARIABLE):
        return Path(named).absolute()
    return SYSTEM_CONFIG if os.path.lexists(SYSTEM_CONFIG) else None


def stray_variables() -> list[str]:
    """Warnings for `DRIVEWARD_*` variables that set nothing.

    They are not errors, because container platforms make up such names by themselves.
    """
    known = {*Config.model_fields, "config"}
    keys = {
        name: name.upper().removeprefix(ENV_PREFIX).split("__")[0].lower()
        for name in os.environ
        if name.upper().startswith(ENV_PREFIX)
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


_MOST_BYTES = 2**20
_MOST_LEVELS = 32
# tomllib takes time and memory by the square of a key's parts, so these are counted beforehand.
_DEEP_KEY = re.compile(rf"""(?:\.[ \t]*(?:[\w-]+|"[^"\n]*"|'[^'\n]*')[ \t]*){{{_MOST_LEVELS}}}""")


def read_toml(file: Path) -> dict[str, Any]:
    too_deep = InputError(f"{file}: a config may be nested at most {_MOST_LEVELS} deep")
    try:
        with file.open("rb") as stream:
            data = stream.read(_MOST_BYTES + 1)
        if len(data) > _MOST_BYTES:
            raise InputError(f"{file}: a config may have at most {_MOST_BYTES // 2**20} MiB")
        text = data.decode(detect_encoding(data), errors="replace")
        if _DEEP_KEY.search(text):
            raise too_deep
        values = tomllib.loads(re.sub(r"\r+\n?", "\n", text))
    except OSError as error:
        raise InputError(f"{file}: cannot read the config: {error.strerror}") from error
    except ValueError as error:  # Also for a number of thousands of digits.
        raise InputError(f"{file}: not valid TOML: {error}") from error
    except RecursionError:
        raise too_deep from None
    if not _is_shallow(values):
        raise too_deep
    if "\N{REPLACEMENT CHARACTER}" in repr(values):
        raise InputError(f"{file}: a value is in a legacy code page; save the file as UTF-8")
    return values


def _is_shallow(value: object, levels_left: int = _MOST_LEVELS) -> bool:
    if not isinstance(value, dict | list):
        return True
    inner = value.values() if isinstance(value, dict) else value
    return levels_left > 0 and all(_is_shallow(each, levels_left - 1) for each in inner)
