"""How a plugin proves itself to an HTTP server, and which servers it trusts."""

import ssl
import urllib.request
from base64 import b64encode
from pathlib import Path
from typing import Self

from pydantic import BaseModel, model_validator

from driveward.plugin import PluginError
from driveward_plugins._secrets import read_secret


class Login(BaseModel):
    """To be mixed into a plugin's settings."""

    token_file: Path | None = None
    username: str = ""
    password_file: Path | None = None
    ca_file: Path | None = None
    cert_file: Path | None = None
    key_file: Path | None = None

    @model_validator(mode="after")
    def _pairs_are_whole(self) -> Self:
        if bool(self.username) != bool(self.password_file):
            raise ValueError("give both username and password_file, or neither")
        if self.key_file and not self.cert_file:
            raise ValueError("key_file needs cert_file")
        return self


def authorization(login: Login) -> dict[str, str]:
    if login.token_file:
        token = read_secret("token_file", login.token_file)
        if not (token.isascii() and token.isprintable()):
            raise PluginError("token_file must hold one line of plain text")
        return {"Authorization": f"Bearer {token}"}
    if login.password_file:
        pair = f"{login.username}:{read_secret('password_file', login.password_file)}"
        return {"Authorization": f"Basic {b64encode(pair.encode()).decode()}"}
    return {}


def opener_for(url: str, login: Login) -> urllib.request.OpenerDirector:
    """It follows no redirect and uses no proxy, so a token cannot be led elsewhere."""
    opener = urllib.request.OpenerDirector()
    if url.lower().startswith("https"):
        opener.add_handler(urllib.request.HTTPSHandler(context=_tls(login)))
    else:
        opener.add_handler(urllib.request.HTTPHandler())
    return opener


def _tls(login: Login) -> ssl.SSLContext:
    try:
        context = ssl.create_default_context(cafile=login.ca_file)
        if login.cert_file:
            context.load_cert_chain(login.cert_file, login.key_file, password="")
    except OSError as error:
        raise PluginError(f"ca_file, cert_file or key_file cannot be used: {error}") from None
    return context
