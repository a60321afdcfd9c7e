"""Finding and reading the config file. It does without pydantic, which is slow to load."""

import os
import re
import tomllib
from pathlib import Path
from typing import Any

from driveward._errors import InputError
from driveward._text import detect_encoding

ENV_PREFIX = "DRIVEWARD_"
CONFIG_VARIABLE = ENV_PREFIX + "CONFIG"
SYSTEM_CONFIG = Path("/etc/driveward/config.toml")
SYSTEM_STATE_DIR = Path("/var/lib/driveward")


def find_config(given: Path | None) -> Path | None:
    if named := given or os.environ.get(CONFIG_VARIABLE):
        return Path(named).absolute()
    return SYSTEM_CONFIG if os.path.lexists(SYSTEM_CONFIG) else None


def default_state_dir() -> Path:
    if os.geteuid() == 0 or SYSTEM_STATE_DIR.exists():
        return SYSTEM_STATE_DIR
    return Path(os.environ.get("XDG_STATE_HOME") or Path.home() / ".local/state") / "driveward"


def variables() -> list[str]:
    """The names of those that are meant to override the file."""
    return [n for n in os.environ if n.upper().startswith(ENV_PREFIX) and n != CONFIG_VARIABLE]


def read_config(file: Path | None) -> dict[str, Any]:
    written = read_toml(file) if file else {}
    if file and isinstance(folder := written.get("state_dir"), str) and folder.strip():
        # A relative path means the same to the daemon and to a command run elsewhere.
        written["state_dir"] = file.parent / os.path.expanduser(folder)  # noqa: PTH111
    return written


def likely_state_dir(file: Path | None) -> Path | None:
    """None where it takes the whole config to tell."""
    folder = None if variables() else read_config(file).get("state_dir", default_state_dir())
    return folder if isinstance(folder, Path) else None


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
