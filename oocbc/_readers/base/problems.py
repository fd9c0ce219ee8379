"""The limits on input, and how an error or a guess is tied to its file and line."""

import inspect
import sys
import warnings
from collections.abc import Iterable, Iterator
from contextlib import contextmanager

from oocbc._errors import InputError, InputWarning
from oocbc._limits import available_memory

MAX_ROW = 2**20  # characters in a line of a table or of updates
MAX_LINE = 2**26  # bytes in a line of any format but XML
MAX_DEPTH = 100  # nested GML lists or XML elements
MAX_NODES = 10**8  # in a count that a file declares
NODE_BYTES = 200  # the least memory that a node takes once it is scored
MAX_RATIO = 250  # of decompressed to compressed size, once past FREE_SIZE
FREE_SIZE = 2**27
MAX_SIZE = 2**35  # bytes after decompression


def bad(line: int, message: str) -> InputError:
    return InputError(f"line {line}: {message}")


def too_long(line: int, limit: int) -> InputError:
    return bad(line, f"The line is longer than the limit of {limit >> 20} MiB. Check the file's line breaks.")


def shown(value: object) -> str:
    """Quote a piece of input, briefly and with no control characters."""
    text = repr(value)
    return text if len(text) <= 70 else text[:66] + "..." + text[-1]


def listed(values: Iterable[object], most: int = 20) -> str:
    """
    >>> listed("cab", most=2)
    "'a', 'b' and 1 more"
    """
    texts = sorted(set(map(shown, values)))
    return ", ".join(texts[:most]) + (f" and {len(texts) - most:,} more" if len(texts) > most else "")


def warn(guesses: Iterable[str], name: str | None = None) -> None:
    """Give a warning for each guess, from the line of the program that called oocbc."""
    frame, level = inspect.currentframe(), 1
    while frame and frame.f_globals.get("__name__", "").startswith("oocbc."):
        frame, level = frame.f_back, level + 1
    for guess in guesses:
        warnings.warn(guess if name is None else f"{_printable(name)}: {guess}", InputWarning, level)


def _printable(name: str) -> str:
    return name if name.isprintable() else repr(name)


@contextmanager
def naming(name: str) -> Iterator[None]:
    """Put the name of the file in front of any complaint about it."""
    try:
        yield
    except InputError as error:
        joint = ", " if str(error).startswith("line ") else ": "
        raise InputError(f"{_printable(name)}{joint}{error}") from error.__cause__


def check_nodes(count: int, line: int | None = None) -> int:
    """Refuse a declared number of nodes before anything of that size is allocated."""
    most = MAX_NODES if count < 2**20 else min(MAX_NODES, _memory() // NODE_BYTES)
    if count <= most:
        return count
    limit = "the limit is" if most == MAX_NODES else "the memory here can hold at most"
    message = f"The input declares {count:,} nodes, and {limit} {most:,}. Check the count."
    raise InputError(message) if line is None else bad(line, message)


def _memory() -> int:
    """What is available, or any smaller cap on the process."""
    caps = [available_memory()]
    if sys.platform != "win32":
        import resource

        caps += [resource.getrlimit(kind)[0] for kind in (resource.RLIMIT_AS, resource.RLIMIT_DATA)]
    return min(cap for cap in caps if cap > 0)


def check_count(found: int, declared: int, line: int, what: str = "edges") -> None:
    """Refuse a file that differs from a count which its format makes binding."""
    if found != declared:
        raise bad(line, miscounted(found, declared, what))


def miscounted(found: int, declared: int, what: str = "edges") -> str:
    remedy = "If it was cut short, fetch it again. Otherwise correct" if found < declared else "Correct"
    return (
        f"The file declares {declared:,} {what} and lists {found:,}. {remedy} the count, or check --format."
    )


def undeclared(count: int, example: object) -> str:
    return f"Added {count:,} of the ends, such as {shown(example)}, to the nodes. Declare them."


def check_depth(depth: int, line: int) -> None:
    if depth > MAX_DEPTH:
        raise bad(
            line, f"The file nests deeper than the limit of {MAX_DEPTH} levels. Flatten its attributes."
        )


def check_size(size: int) -> None:
    if size > MAX_SIZE:
        raise InputError(f"The input is larger than the limit of {MAX_SIZE >> 30} GiB. Drop unused columns.")


def check_ratio(size: int, packed: int, remedy: str = "decompress it first") -> None:
    if size > max(FREE_SIZE, MAX_RATIO * packed):
        raise InputError(
            f"The file expands past the limit of {MAX_RATIO} times its size. If you trust it, {remedy}."
        )
