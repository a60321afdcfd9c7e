"""The errors that are told to a person in one line, without a traceback."""


class InputError(Exception):
    """Something that the user gave cannot be used. The message names it, and the fix."""


class PluginError(Exception):
    """A plugin failed for a cause that it understands, which the message names."""


class UnavailableError(PluginError):
    """What a plugin needs is not on this host. It stays quiet, unless the config names it."""


class StoreError(Exception):
    """The state directory cannot be used."""


class DamagedStoreError(StoreError):
    """The store's file is corrupt."""


class ForeignStoreError(StoreError):
    """The store is another program's, or a newer release's. It must not be touched."""


def is_foreseen(error: BaseException) -> bool:
    """Whether the message says it all, so that a traceback would add nothing."""
    return isinstance(error, InputError | PluginError | StoreError)


def describe(error: BaseException) -> str:
    return str(error) if is_foreseen(error) else f"{type(error).__name__}: {error}"
