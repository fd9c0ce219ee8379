"""The bytes of a path, standard input or an open file, decompressed within the limits."""

import bz2
import gzip
import io
import lzma
import os
import re
import sys
import zipfile
import zlib
from pathlib import PurePath
from typing import Any, NamedTuple

from oocbc._errors import InputError
from oocbc._readers.base import problems
from oocbc._readers.base.options import Column
from oocbc._readers.files import foreign, workbook

_CHUNK = 2**22
_COMPRESSED = (".gz", ".gzip", ".bz2", ".xz", ".zip")
_BZIP2 = re.compile(rb"BZh[1-9](?:1AY&SY|\x17rE8P\x90)")
_UNPACKING_ERRORS = (
    OSError,
    EOFError,
    zlib.error,
    lzma.LZMAError,
    zipfile.BadZipFile,
    RuntimeError,  # a password, or an unknown method
    ValueError,
    OverflowError,
)


class Source(NamedTuple):
    data: bytes
    suffix: str  # in lower case, after those of compression are taken off
    decoded: bool  # it came as text, so `data` is UTF-8 whatever it declares
    separator: str | None = None  # set if it was a sheet of a workbook
    guesses: tuple[str, ...] = ()


def is_file(source: object) -> bool:
    return (
        isinstance(source, str | bytes | os.PathLike)
        or callable(getattr(type(source), "read", None))
        or (hasattr(source, "readline") and hasattr(source, "closed"))
    )


def name_of(source: Any) -> str:
    if isinstance(source, str | bytes | os.PathLike):
        return "standard input" if source == "-" else os.fsdecode(source)
    name = getattr(source, "name", None)
    return "standard input" if name == "<stdin>" else name if isinstance(name, str) else "input"


def load(source: Any, sheet: Column | None = None) -> Source:
    name = name_of(source)
    data = _contents(source)
    packed = len(data)
    for _ in range(3):
        if isinstance(data, str) or not is_compressed(data):
            break
        if workbook.is_workbook(data):
            table, guesses = workbook.as_csv(data, sheet, packed)
            return Source(table, "", True, ",", guesses)
        data, name = _unpack(data, name, packed)
    else:
        raise InputError("The file is compressed more than twice over. Unpack it first.")
    if sheet is not None:
        raise InputError("The file is not an Excel workbook. Leave out --sheet.")
    if isinstance(data, str):
        return Source(data.encode(errors="surrogatepass"), _suffix(name), True)
    return Source(data, _suffix(name), False)


def is_compressed(data: bytes) -> bool:
    return data.startswith((b"\x1f\x8b", b"\xfd7zXZ\0", b"PK\3\4", b"PK\5\6")) or bool(_BZIP2.match(data))


def _suffix(name: str) -> str:
    path = PurePath(name.lower())
    while path.suffix in _COMPRESSED:
        path = PurePath(path.stem)
    return path.suffix


def _contents(source: Any) -> bytes | str:
    try:
        if source == "-":
            source = getattr(sys.stdin, "buffer", sys.stdin)
        if isinstance(source, io.TextIOBase):
            return source.read()
        if not isinstance(source, str | bytes | os.PathLike):
            return _drain(source)
        with open(os.path.expanduser(source), "rb") as file:
            size = os.fstat(file.fileno()).st_size
            problems.check_size(size)
            return file.read() if size else _drain(file)
    except InputError:
        raise
    except FileNotFoundError:
        raise InputError("There is no such file. Check the path.") from None
    except IsADirectoryError:
        raise InputError("This is a folder. Name the file in it.") from None
    except (OSError, EOFError, ValueError, zlib.error, lzma.LZMAError) as error:
        raise InputError(f"The file cannot be read: {getattr(error, 'strerror', None) or error}.") from error


def _drain(file: Any, packed: int | None = None, outer: io.BytesIO | None = None) -> bytes | str:
    """Read to the end, and stop early at a limit. `outer` is the compressed stream that `file` reads."""
    chunks: list[Any] = []
    size = unbroken = 0
    while chunk := file.read(_CHUNK):
        if isinstance(chunk, str):
            return chunk + str(file.read())
        chunks.append(chunk)
        size += len(chunk)
        problems.check_size(size)
        if packed is not None and outer is not None:
            problems.check_ratio(size, min(packed, outer.tell()))
        unbroken = 0 if b"\n" in chunk or b"\r" in chunk or b">" in chunk else unbroken + len(chunk)
        if unbroken > problems.MAX_LINE:
            raise problems.too_long(1 + sum(part.count(b"\n") for part in chunks), problems.MAX_LINE)
    return b"".join(chunks)


def _unpack(data: bytes, name: str, packed: int) -> tuple[bytes, str]:
    outer = io.BytesIO(data)
    file: Any
    try:
        if data.startswith(b"PK"):
            archive = zipfile.ZipFile(outer)
            member = _only_member(archive)
            problems.check_size(member.file_size)
            problems.check_ratio(member.file_size, packed)
            file, name = archive.open(member), member.filename
        elif data.startswith(b"\x1f\x8b"):
            file = gzip.GzipFile(fileobj=outer)
        else:
            file = bz2.BZ2File(outer) if data.startswith(b"BZh") else lzma.LZMAFile(outer)  # noqa: SIM115
        with file:
            unpacked = _drain(file, packed, outer)
    except InputError:
        raise
    except _UNPACKING_ERRORS as error:
        raise InputError(
            f"The file cannot be decompressed ({error}). Fetch it again, or unpack it first."
        ) from error
    assert isinstance(unpacked, bytes)
    return unpacked, name


def _only_member(archive: zipfile.ZipFile) -> zipfile.ZipInfo:
    foreign.refuse_archive(archive.namelist())
    members = [
        member
        for member in archive.infolist()
        if not member.filename.endswith(("/", ".DS_Store")) and not member.filename.startswith("__MACOSX/")
    ]
    if len(members) != 1:
        listed = problems.shown([member.filename for member in members])
        raise InputError(f"The zip holds {len(members)} files, {listed}. Unpack the one with the graph.")
    return members[0]
