"""A limit on guessing the password or the token."""

from hashlib import sha256
from ipaddress import IPv6Address, IPv6Network, ip_address

_MOST_GUESSES, _WINDOW_SECONDS = 10, 300.0
_MOST_CLIENTS = 10_000


class Guesses:
    """The different wrong secrets that each client has offered lately.

    A scraper that repeats a stale secret has guessed once. Passwords and bearer tokens are counted
    apart, so that guesses through a proxy do not lock out a scraper that uses the same proxy.
    """

    def __init__(self) -> None:
        self._wrong: dict[tuple[str, bool], dict[bytes, float]] = {}

    def seconds_to_wait(self, address: str, authorization: str, now: float) -> float:
        times = self._recent(_client(address, authorization), now).values()
        return min(times) + _WINDOW_SECONDS - now if len(times) >= _MOST_GUESSES else 0.0

    def note_wrong(self, address: str, authorization: str, now: float) -> None:
        client = _client(address, authorization)
        recent = self._recent(client, now) | {sha256(authorization.encode()).digest(): now}
        self._wrong.pop(client, None)
        self._wrong[client] = recent
        if len(self._wrong) > _MOST_CLIENTS:
            del self._wrong[next(iter(self._wrong))]

    def _recent(self, client: tuple[str, bool], now: float) -> dict[bytes, float]:
        wrong = self._wrong.get(client, {})
        return {secret: time for secret, time in wrong.items() if time > now - _WINDOW_SECONDS}


def _client(address: str, authorization: str) -> tuple[str, bool]:
    """One machine can have all the addresses of an IPv6 subnet."""
    if isinstance(parsed := ip_address(address), IPv6Address):
        address = str(parsed.ipv4_mapped or IPv6Network((int(parsed), 64), strict=False))
    return address, authorization.lower().startswith("bearer")
