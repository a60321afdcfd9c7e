"""Who may ask or act, and over what: the certificate, the token and the password."""

import hmac
import ssl
from base64 import b64decode
from dataclasses import dataclass, field
from hashlib import sha256
from pathlib import Path
from typing import NoReturn

from driveward._config.model import WebSettings
from driveward._errors import InputError
from driveward._text import detect_encoding

_LONGEST_SECRET = 4096


@dataclass(frozen=True, kw_only=True)
class Access:
    """Only digests are kept. They are of one length, so a comparison gives away no length."""

    tls: ssl.SSLContext | None
    client_timeout_seconds: float
    token: bytes | None = field(repr=False)
    login: bytes | None = field(repr=False)
    actions: bool | None
    names: frozenset[str]

    @property
    def guarded(self) -> bool:
        return bool(self.token or self.login)

    def admits(self, authorization: str) -> bool:
        """A browser cannot send a bearer token, so the token also serves as anyone's password."""
        if not self.guarded:
            return True
        scheme, _, credentials = authorization.partition(" ")
        if scheme.lower() == "bearer":
            return _matches(credentials.strip().encode("latin-1"), self.token)
        pair = _name_and_password(authorization)
        return _matches(pair, self.login) | _matches(pair.partition(b":")[2], self.token)

    def lets_act(self, authorization: str) -> bool:
        """Unless the config says otherwise, the password does, and a scraper's token does not."""
        if self.actions is None:
            return _matches(_name_and_password(authorization), self.login)
        return self.actions


def load_access(settings: WebSettings, host: str = "localhost") -> Access:
    token = login = tls = None
    if settings.token_file:
        token = sha256(_secret("token_file", settings.token_file)).digest()
    if settings.password_file:
        password = _secret("password_file", settings.password_file)
        login = sha256(f"{settings.username}:".encode() + password).digest()
    if settings.cert_file and settings.key_file:
        tls = _tls(settings.cert_file, settings.key_file)
    seconds = settings.client_timeout.total_seconds()
    return Access(
        tls=tls,
        client_timeout_seconds=seconds,
        token=token,
        login=login,
        actions=settings.actions,
        names=frozenset(name.lower() for name in ("localhost", host, *settings.names)),
    )


def _name_and_password(authorization: str) -> bytes:
    scheme, _, credentials = authorization.partition(" ")
    try:
        return b64decode(credentials.strip(), validate=True) if scheme.lower() == "basic" else b""
    except ValueError:
        return b""


def _matches(offered: bytes, digest: bytes | None) -> bool:
    return digest is not None and hmac.compare_digest(sha256(offered).digest(), digest)


def _read(key: str, file: Path) -> bytes:
    """The error leaves out the file's name, which may be a secret that was pasted in its place."""
    try:
        with file.open("rb") as opened:
            return opened.read(_LONGEST_SECRET + 1)
    except OSError as error:
        raise InputError(f"web.{key}: cannot read the file: {error.strerror}") from None


def _secret(key: str, file: Path) -> bytes:
    data = _read(key, file)
    try:
        secret = data.decode(detect_encoding(data)).strip()
    except UnicodeDecodeError:
        raise InputError(f"web.{key}: {file} is not text; save it as UTF-8") from None
    if not secret or not secret.isprintable() or len(data) > _LONGEST_SECRET:
        raise InputError(f"web.{key}: {file} must hold the secret alone, on one line")
    return secret.encode()


def _tls(cert_file: Path, key_file: Path) -> ssl.SSLContext:
    def refuse_to_prompt() -> NoReturn:
        raise InputError(f"web.key_file: {key_file} is encrypted; give a key without a passphrase")

    # OpenSSL would not say which of the two it cannot open.
    _read("cert_file", cert_file)
    _read("key_file", key_file)
    context = ssl.SSLContext(ssl.PROTOCOL_TLS_SERVER)
    context.minimum_version = ssl.TLSVersion.TLSv1_2
    try:
        context.load_cert_chain(cert_file, key_file, password=refuse_to_prompt)
    except ssl.SSLError as error:
        cause = f" ({error.reason.lower().replace('_', ' ')})" if error.reason else ""
        raise InputError(
            f"web: {cert_file} and {key_file} are not a certificate and its key in PEM form{cause}"
        ) from None
    return context
