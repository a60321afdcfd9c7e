"""What the plugins' settings share: tables within a section, and secrets in files."""

from collections import Counter
from collections.abc import Iterable
from pathlib import Path

from pydantic import BaseModel, ConfigDict

from driveward.plugin import PluginError


class Section(BaseModel):
    """As strict as the settings around it."""

    model_config = ConfigDict(extra="forbid", frozen=True, allow_inf_nan=False, defer_build=True)


def check_names(names: Iterable[str], plural: str) -> None:
    """Each becomes a label, which must tell its series from the others'."""
    for name, count in Counter(map(str.strip, names)).items():
        if not name:
            raise ValueError(f"give each of the {plural} a name that is not blank")
        if count > 1:
            raise ValueError(f"{count} {plural} have the name {name!r}; give each its own")


def read_secret(key: str, file: Path) -> str:
    """An error names the config's `key` and not the path, which may be the secret by mistake."""
    try:
        secret = file.read_text(encoding="utf-8-sig").strip()
    except OSError as error:
        raise PluginError(f"{key} cannot be read: {error.strerror}") from None
    except ValueError:
        raise PluginError(f"{key} is not UTF-8 text") from None
    if not secret:
        raise PluginError(f"{key} is empty")
    return secret
