"""Our errors. Each message gives the cause and, where there is one, the remedy."""

import importlib
from types import ModuleType


class Error(Exception):
    """The base of every error that oocbc raises.

    Attributes
    ----------
    position : int or None
        If one update of a batch is to blame, how many came before it.
    """

    position: int | None = None


class InputError(Error, ValueError):
    """A graph, file, update or option is not valid. Nothing was changed."""


class NotFoundError(Error, KeyError):
    """The graph has no such node or edge. Nothing was changed."""

    __str__ = Exception.__str__  # KeyError would put the message in quotes


class LimitError(Error):
    """The work does not fit the disk, the memory budget or the range of a float."""


class StorageError(Error):
    """An index cannot be read or written."""


class DamageError(StorageError):
    """The files of an index are not as oocbc left them."""


class LockedError(StorageError):
    """Another writer has the index open."""


class ClusterError(Error):
    """The workers cannot do what was asked of them."""


class MissingExtraError(Error, ImportError):
    """An optional dependency is not installed."""


class InputWarning(UserWarning):
    """Input was read in one of several possible ways. The message names the option that settles it."""


for _public in (Error, InputWarning, *Error.__subclasses__(), *StorageError.__subclasses__()):
    _public.__module__ = "oocbc"  # as tracebacks should name them


def require(module: str, extra: str, purpose: str) -> ModuleType:
    """Import an optional dependency, or say how to install it."""
    try:
        return importlib.import_module(module)
    except ImportError as error:
        package = module.partition(".")[0]
        raise MissingExtraError(
            f"{purpose} needs {package}. Run `pip install {package}`, "
            f"or `pip install '.[{extra}]'` in the oocbc checkout."
        ) from error
