"""Files that are written whole or not at all, and CSV in which a label stays text."""

import os
import re
import secrets
import shutil
import sys
from collections.abc import Iterable, Iterator, Sequence
from contextlib import contextmanager, nullcontext, suppress
from pathlib import Path
from typing import BinaryIO

from oocbc._apps.terminal import visible
from oocbc._errors import StorageError

_FORMULA = re.compile(r"\s*[-=+@\uff0d\uff1d\uff0b\uff20]|[\t\n]")
_NEEDS_QUOTES = re.compile(r'[",;\t\n]|^\s|\s$|^$')


@contextmanager
def file_or_stdout(name: str) -> Iterator[BinaryIO]:
    """Yield a whole file, or standard output for "-"."""
    with nullcontext(sys.stdout.buffer) if name == "-" else whole_file(name) as file:
        yield file
        file.flush()


@contextmanager
def whole_file(path: str | os.PathLike[str]) -> Iterator[BinaryIO]:
    """Yield a binary file that takes the place of `path` only if the block ends well."""
    try:
        if os.path.exists(path) and not os.path.isfile(path):  # a pipe or a device cannot be replaced
            with open(path, "wb") as file:
                yield file
        else:
            with _replacing(Path(os.path.realpath(path))) as replacement:
                yield replacement
    except BrokenPipeError:
        raise
    except OSError as error:
        raise StorageError(
            f"Cannot write {os.fspath(path)}: {error.strerror or error}. Check the path and the free space."
        ) from error


@contextmanager
def _replacing(path: Path) -> Iterator[BinaryIO]:
    temporary = path.with_name(f".oocbc-{secrets.token_hex(6)}.tmp")
    try:
        with open(temporary, "xb") as file:
            with suppress(FileNotFoundError):
                shutil.copymode(path, temporary)
            yield file
            file.flush()
            os.fsync(file.fileno())
        os.replace(temporary, path)
    finally:
        with suppress(OSError):
            temporary.unlink()


def write_csv(file: BinaryIO, header: Sequence[str], rows: Iterable[Sequence[object]]) -> None:
    """Write UTF-8, with numbers in full."""
    file.write(csv_line(header).encode())
    file.writelines(csv_line(row).encode() for row in rows)


def csv_line(row: Sequence[object]) -> str:
    """Text that a spreadsheet would run as a formula gets an apostrophe in front.

    >>> print(csv_line([-7, "=1+1", 'a,"b"', 0.5]), end="")
    -7,'=1+1,"a,""b""\",0.5
    """
    return ",".join(map(_cell, row)) + "\n"


def _cell(value: object) -> str:
    if isinstance(value, int | float):
        return str(value)
    text = visible(value, keep="\t\n")
    if _FORMULA.match(text):
        text = "'" + text
    return '"' + text.replace('"', '""') + '"' if _NEEDS_QUOTES.search(text) else text
