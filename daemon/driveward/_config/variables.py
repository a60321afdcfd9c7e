"""Laying the `DRIVEWARD_*` variables over the file. It is loaded only where one is set."""

from typing import Annotated, Any

from pydantic_settings import (
    BaseSettings,
    EnvSettingsSource,
    NoDecode,
    SettingsConfigDict,
    SettingsError,
)

from driveward._config.address import Address
from driveward._config.files import ENV_PREFIX
from driveward._config.model import Config
from driveward._errors import InputError


class _Variables(BaseSettings, Config):
    model_config = SettingsConfigDict(env_prefix=ENV_PREFIX, env_nested_delimiter="__")

    listen: Annotated[Address, NoDecode]


def with_variables(written: dict[str, Any]) -> dict[str, Any]:
    try:
        return dict(_merged(written, EnvSettingsSource(_Variables)()))
    except SettingsError as error:
        raise InputError(
            f"{ENV_PREFIX}* variables: {error}; set one key at a time, "
            f"as in {ENV_PREFIX}COLLECTORS__NAME__INTERVAL=10m"
        ) from error


def _merged(under: Any, over: Any) -> Any:
    if not (isinstance(under, dict) and isinstance(over, dict)):
        return over
    return under | {key: _merged(under.get(key), value) for key, value in over.items()}
