"""The core's own settings."""

import os
import socket
from datetime import timedelta
from pathlib import Path
from typing import Annotated, Any, Literal, Self

from pydantic import BaseModel, BeforeValidator, ConfigDict, Field, model_validator

from driveward._config.address import Address, parse_address
from driveward._config.files import default_state_dir
from driveward._contract import Duration, SecretFile
from driveward._model.life_cycle import Expectations

Sections = dict[str, dict[str, Any]]


def _directory(value: object) -> Path:
    if not isinstance(value, str | Path) or not str(value).strip():
        raise ValueError('write a path, such as "/var/lib/driveward"')
    return Path(os.path.expanduser(value)).absolute()  # noqa: PTH111 - never raises


class WebSettings(BaseModel):
    """It names the files that hold secrets, and holds none itself."""

    model_config = ConfigDict(extra="forbid", frozen=True)

    cert_file: SecretFile | None = None
    key_file: SecretFile | None = None
    token_file: SecretFile | None = None
    username: str = Field("", pattern="^[^:]*$")
    password_file: SecretFile | None = None
    actions: bool | None = None
    names: tuple[str, ...] = ()
    client_timeout: Duration = timedelta(seconds=30)

    @model_validator(mode="after")
    def _pairs_are_whole(self) -> Self:
        for pair in (("cert_file", "key_file"), ("username", "password_file")):
            if len({bool(getattr(self, key)) for key in pair}) > 1:
                raise ValueError(f"give both {' and '.join(pair)}, or neither")
        return self


class Config(BaseModel):
    """The core's settings, and the plugins' sections as they were written."""

    model_config = ConfigDict(extra="forbid", frozen=True, validate_default=True)

    state_dir: Annotated[Path, BeforeValidator(_directory)] = Field(
        default_factory=default_state_dir
    )
    listen: Annotated[Address, BeforeValidator(parse_address)] = Address("127.0.0.1", 10633)
    host: str = Field(default_factory=socket.gethostname)
    log_level: Annotated[str, Field(pattern="^(debug|info|warning|error)$")] = "info"
    drive_series: Literal["all", "at_risk"] = "all"
    show_retired_for: Duration = timedelta(days=30)
    unreadable_after: Duration = timedelta(days=14)
    forecast_every: Duration = timedelta(hours=6)
    removable: tuple[str, ...] = ()
    web: WebSettings = WebSettings()

    collectors: Sections = {}
    estimators: Sections = {}
    rules: Sections = {}
    notifiers: Sections = {}
    importers: Sections = {}

    @property
    def expectations(self) -> Expectations:
        return Expectations(self.unreadable_after.total_seconds(), self.removable)

    def section(self, kind: str, name: str) -> tuple[tuple[str, str], dict[str, Any] | None]:
        """A plugin's section with its key. Rules can stand under `estimators`, as in 0.1.0."""
        if kind == "rules" and name in self.estimators:
            return ("estimators", name), self.estimators[name] | self.rules.get(name, {})
        return (kind, name), getattr(self, kind).get(name)
