"""Keeping the daemon small between jobs. Only glibc needs this, and has these calls."""

import ctypes
from contextlib import suppress

_LIBC = ctypes.CDLL(None)
_M_ARENA_MAX = -8


def share_one_heap() -> None:
    """Otherwise each thread has its own, and keeps what its largest job took."""
    with suppress(AttributeError):
        _LIBC.mallopt(_M_ARENA_MAX, 1)


def return_free_memory() -> None:
    with suppress(AttributeError):
        _LIBC.malloc_trim(0)
