"""The config: a TOML file, if there is one, under `DRIVEWARD_*` variables."""

import os
import re
import socket
import tomllib
from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field
from datetime import timedelta
from pathlib import Path
from typing import Annotated, Any, Literal, NamedTuple, Self, TypeVar, get_args

from pydantic import BaseModel, BeforeValidator, ConfigDict, Field, ValidationError, model_validator
from pydantic_core import ErrorDetails
from pydantic_settings import BaseSettings, NoDecode, SettingsConfigDict, SettingsError
from pydantic_settings import PydanticBaseSettingsSource as SettingsSource

from driveward._contract import Duration
from driveward._errors import InputError
from driveward._text import detect_encoding, suggest

M = TypeVar("M", bound=BaseModel)
Sections = dict[str, dict[str, Any]]

ENV_PREFIX = "DRIVEWARD_"
CONFIG_VARIABLE = ENV_PREFIX + "CONFIG"
SYSTEM_CONFIG = Path("/etc/driveward/config.toml")
SYSTEM_STATE_DIR = Path("/var/lib/driveward")

_MOST_BYTES = 2**20
_MOST_LEVELS = 32
# tomllib takes time and memory by the square of a key's parts, so these are counted beforehand.
_DEEP_KEY = re.compile(rf"""(?:\.[ \t]*(?:[\w-]+|"[^"\n]*"|'[^'\n]*')[ \t]*){{{_MOST_LEVELS}}}""")


class Address(NamedTuple):
    host: str
    port: int

    def __str__(self) -> str:
        return f"[{self.host}]:{self.port}" if ":" in self.host else f"{self.host}:{self.port}"


def parse_address(value: object) -> Address:
    match = re.fullmatch(r"(?:\[([0-9A-Fa-f:.]+)\]|([\w.-]+)):(\d{1,5})", str(value).strip())
    if not match or int(match[3]) > 65535:
        raise ValueError('write HOST:PORT, such as "127.0.0.1:10633" or "[::1]:10633"')
    return Address(match[1] or match[2], int(match[3]))


def _directory(value: object) -> Path:
    if not isinstance(value, str | Path) or not str(value).strip():
        raise ValueError('write a path, such as "/var/lib/driveward"')
    return Path(os.path.expanduser(value)).absolute()  # noqa: PTH111 - never raises


def _default_state_dir() -> Path:
    if os.geteuid() == 0 or SYSTEM_STATE_DIR.exists():
        return SYSTEM_STATE_DIR
    return Path(os.environ.get("XDG_STATE_HOME") or Path.home() / ".local/state") / "driveward"


class WebSettings(BaseModel):
    """It names the files that hold secrets, and holds none itself."""

    model_config = ConfigDict(extra="forbid", frozen=True)

    cert_file: Path | None = None
    key_file: Path | None = None
    token_file: Path | None = None
    username: str = Field("", pattern="^[^:]*$")
    password_file: Path | None = None
    client_timeout: Duration = timedelta(seconds=30)

    def located(self, folder: Path) -> Self:
        """A relative path names a systemd credential, or else counts from `folder`."""
        credentials = os.environ.get("CREDENTIALS_DIRECTORY")

        def locate(file: Path) -> Path:
            if credentials and os.path.lexists(Path(credentials, file)):
                return Path(credentials, file)
            return folder / os.path.expanduser(file)  # noqa: PTH111

        files = {key: locate(value) for key, value in self if isinstance(value, Path)}
        return self.model_copy(update=files)

    @model_validator(mode="after")
    def _pairs_are_whole(self) -> Self:
        for pair in (("cert_file", "key_file"), ("username", "password_file")):
            if len({bool(getattr(self, key)) for key in pair}) > 1:
                raise ValueError(f"give both {' and '.join(pair)}, or neither")
        return self


class Config(BaseSettings):
    """The core's settings, and the plugins' sections as they were written."""

    model_config = SettingsConfigDict(
        env_prefix=ENV_PREFIX, env_nested_delimiter="__", extra="forbid", frozen=True
    )

    state_dir: Annotated[Path, BeforeValidator(_directory)] = Field(
        default_factory=_default_state_dir
    )
    listen: Annotated[Address, NoDecode, BeforeValidator(parse_address)] = Address(
        "127.0.0.1", 10633
    )
    host: str = Field(default_factory=socket.gethostname)
    log_level: Annotated[str, Field(pattern="^(debug|info|warning|error)$")] = "info"
    drive_series: Literal["all", "at_risk"] = "all"
    show_retired_for: Duration = timedelta(days=30)
    web: WebSettings = WebSettings()

    collectors: Sections = {}
    estimators: Sections = {}
    notifiers: Sections = {}
    importers: Sections = {}

    @classmethod
    def settings_customise_sources(
        cls,
        settings_cls: type[BaseSettings],
        init_settings: SettingsSource,
        env_settings: SettingsSource,
        dotenv_settings: SettingsSource,
        file_secret_settings: SettingsSource,
    ) -> tuple[SettingsSource, ...]:
        return env_settings, init_settings


@dataclass(frozen=True)
class ConfigSource:
    """Where the config comes from: a file or none, and the command line's `overrides`."""

    file: Path | None = None
    overrides: Mapping[str, object] = field(default_factory=dict)

    def load(self) -> Config:
        written = _read_toml(self.file) if self.file else {}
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
                f"as in {ENV_PREFIX}COLLECTORS__SMARTCTL__INTERVAL=10m"
            ) from error
        web = config.web.located(self.file.parent if self.file else Path())
        return config.model_copy(update={"web": web, **self.overrides})

    def validate(self, model: type[M], values: Mapping[str, Any], section: tuple[str, ...]) -> M:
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


def _read_toml(file: Path) -> dict[str, Any]:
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
