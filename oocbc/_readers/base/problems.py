"""The limits on input, and how a problem is tied to its file and line."""

from collections.abc import Iterator
from contextlib import contextmanager

from oocbc._errors import InputError

MAX_ROW = 2**20  # characters in a line of a table or of updates
MAX_LINE = 2**26  # bytes in a line of any format but XML
MAX_DEPTH = 100  # nested GML lists or XML elements
MAX_NODES = 10**8  # in a count that a file declares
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


@contextmanager
def naming(name: str) -> Iterator[None]:
    """Put the name of the file in front of any complaint about it."""
    try:
        yield
    except InputError as error:
        joint = ", " if str(error).startswith("line ") else ": "
        raise InputError(f"{name if name.isprintable() else repr(name)}{joint}{error}") from error.__cause__


def check_nodes(count: int, line: int) -> int:
    if count > MAX_NODES:
        raise bad(
            line, f"The file declares {count:,} nodes, and the limit is {MAX_NODES:,}. Check the count."
        )
    return count


def check_depth(depth: int, line: int) -> None:
    if depth > MAX_DEPTH:
        raise bad(
            line, f"The file nests deeper than the limit of {MAX_DEPTH} levels. Flatten its attributes."
        )
