"""Telling systemd how the service is doing, as sd_notify(3) describes."""

import logging
import os
import socket
import time

log = logging.getLogger("driveward")


class Systemd:
    """Outside a unit of type notify, it does nothing."""

    def __init__(self) -> None:
        # Taken out of the environment, so that no child speaks in the daemon's name.
        address = os.environ.pop("NOTIFY_SOCKET", "")
        self._address = "\0" + address[1:] if address.startswith("@") else address
        microseconds = os.environ.pop("WATCHDOG_USEC", "")
        ours = os.environ.pop("WATCHDOG_PID", str(os.getpid())) == str(os.getpid())
        self._watchdog_seconds = (
            int(microseconds) / 1e6 if microseconds.isdigit() and ours else None
        )
        self._fed_at = -float("inf")

    def ready(self, status: str) -> None:
        self._send(f"READY=1\nSTATUS={status}")

    def reloading(self) -> None:
        self._send(f"RELOADING=1\nMONOTONIC_USEC={time.monotonic_ns() // 1000}")

    def stopping(self) -> None:
        self._send("STOPPING=1")

    def feed_watchdog(self) -> None:
        if self._watchdog_seconds and time.monotonic() - self._fed_at >= self._watchdog_seconds / 4:
            self._fed_at = time.monotonic()
            self._send("WATCHDOG=1")

    def _send(self, message: str) -> None:
        if not self._address:
            return
        try:
            with socket.socket(socket.AF_UNIX, socket.SOCK_DGRAM) as channel:
                channel.settimeout(1.0)
                channel.sendto(message.encode(), self._address)
        except OSError as error:
            log.warning("cannot reach systemd: %s", error)
