"""The HTTP server that a plugin speaks to, or its replicas: address, login and whom to trust."""

import re
import ssl
import urllib.request
from base64 import b64encode
from pathlib import Path
from typing import Self
from urllib.parse import urlsplit

from pydantic import BaseModel, Field, model_validator

from driveward.plugin import PluginError, SecretFile
from driveward_plugins._settings import read_secret


class Server(BaseModel):
    """To be mixed into a plugin's settings."""

    url: str | tuple[str, ...]
    labels: dict[str, str] = Field(default_factory=dict)
    token_file: SecretFile | None = None
    username: str = ""
    password_file: SecretFile | None = None
    ca_file: Path | None = None
    cert_file: Path | None = None
    key_file: Path | None = None

    @property
    def addresses(self) -> list[str]:
        urls = [self.url] if isinstance(self.url, str) else self.url
        return list(dict.fromkeys(url.rstrip("/") for url in urls))

    @model_validator(mode="after")
    def _is_an_address(self) -> Self:
        # Checked here and not by field, so that the message does not repeat the value.
        for url in self.addresses or [""]:
            if "@" in url or "?" in url:
                raise ValueError("keep secrets out of url: use token_file, or password_file")
            parts = urlsplit(url)
            if parts.scheme not in ("http", "https") or not parts.hostname:
                example = '"http://127.0.0.1:9090"'
                raise ValueError(f"write url as the server's address, such as {example}")
        for name in self.labels:
            if not re.fullmatch(r"[a-zA-Z_][a-zA-Z0-9_]*", name):
                raise ValueError(f"in labels, {name!r} is not a label's name")
        return self

    @model_validator(mode="after")
    def _pairs_are_whole(self) -> Self:
        if bool(self.username) != bool(self.password_file):
            raise ValueError("give both username and password_file, or neither")
        if self.key_file and not self.cert_file:
            raise ValueError("key_file needs cert_file")
        return self


def authorization(server: Server) -> dict[str, str]:
    if server.token_file:
        token = read_secret("token_file", server.token_file)
        if not (token.isascii() and token.isprintable()):
            raise PluginError("token_file must hold one line of plain text")
        return {"Authorization": f"Bearer {token}"}
    if server.password_file:
        pair = f"{server.username}:{read_secret('password_file', server.password_file)}"
        return {"Authorization": f"Basic {b64encode(pair.encode()).decode()}"}
    return {}


def opener_for(server: Server, address: str) -> urllib.request.OpenerDirector:
    """It follows no redirect and uses no proxy, so a token cannot be led elsewhere."""
    opener = urllib.request.OpenerDirector()
    if address.lower().startswith("https"):
        opener.add_handler(urllib.request.HTTPSHandler(context=_tls(server)))
    else:
        opener.add_handler(urllib.request.HTTPHandler())
    return opener


def _tls(server: Server) -> ssl.SSLContext:
    try:
        context = ssl.create_default_context(cafile=server.ca_file)
        if server.cert_file:
            context.load_cert_chain(server.cert_file, server.key_file, password="")
    except OSError as error:
        raise PluginError(f"ca_file, cert_file or key_file cannot be used: {error}") from None
    return context
