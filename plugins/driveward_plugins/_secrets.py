"""Secrets, from files or systemd credentials. They are read at each use, and so can be rotated."""

from pathlib import Path

from driveward.plugin import PluginError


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
