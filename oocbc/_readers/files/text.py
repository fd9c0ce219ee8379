"""Text in any encoding and with any line ending, as UTF-8 with line feeds."""

import codecs
import re
from collections.abc import Iterator
from typing import Any

from oocbc._errors import InputError
from oocbc._progress import Advance, silent
from oocbc._readers.base import problems
from oocbc._readers.base.problems import bad
from oocbc._readers.files import foreign
from oocbc._readers.files.source import Source, is_compressed

_MARKS = (
    (codecs.BOM_UTF8, "utf-8"),
    (codecs.BOM_UTF32_LE, "utf-32-le"),
    (codecs.BOM_UTF32_BE, "utf-32-be"),
    (codecs.BOM_UTF16_LE, "utf-16-le"),
    (codecs.BOM_UTF16_BE, "utf-16-be"),
)
_DECLARED = re.compile(rb"""\s*<\?xml[^>]{0,100}?encoding\s*=\s*["']([\w.-]{1,40})["']""")
_BREAK = re.compile(r"\r\n?|\n")
_BLOCK = 2**16
_WESTERN = "Read the text as Windows-1252, since it is not UTF-8. If accents look wrong, give --encoding."


def normalise(source: Source, encoding: str | None) -> tuple[bytes, tuple[str, ...]]:
    """Return the text, and a sentence on its encoding if that is a guess."""
    data, western = source.data, False
    foreign.refuse_binary(data)
    encoding = "utf-8" if source.decoded else _marked(data, encoding) or _declared(data)
    if encoding not in (None, "utf-8") or not data.isascii():
        text, western = (_decode(data, encoding), False) if encoding else _guess(data)
        data = text.lstrip("\ufeff").replace("\n\ufeff", "\n").encode(errors="replace")
    if b"\r" in data:
        data = data.replace(b"\r\r\n", b"\n").replace(b"\r\n", b"\n").replace(b"\r", b"\n")
    if (at := data.find(b"\0")) >= 0:
        raise _zero_byte(line_at(data, at))
    return data.removesuffix(b"\x1a"), (_WESTERN,) * western  # that byte ends a file in DOS


def line_at(data: bytes, offset: int) -> int:
    return data.count(b"\n", 0, offset) + 1


def offset_of(data: bytes, line: int) -> int:
    """Find where a line near the top starts."""
    at = 0
    for _ in range(line - 1):
        at = data.find(b"\n", at) + 1 or len(data)
    return at


def lines(
    data: bytes, first: int = 1, limit: int = problems.MAX_ROW, advance: Advance = silent
) -> Iterator[tuple[int, str]]:
    """Yield numbered lines of normalised text, from line `first` on."""
    at, number = offset_of(data, first), first
    while at < len(data):
        stop = data.find(b"\n", at + _BLOCK) + 1 or len(data)
        block = data[at:stop].decode().removesuffix("\n").split("\n")
        if max(map(len, block)) > limit:
            raise problems.too_long(number + [len(line) > limit for line in block].index(True), limit)
        yield from enumerate(block, number)
        advance(stop - at)
        at, number = stop, number + len(block)


def content(
    data: bytes, comments: tuple[str, ...], first: int = 1, advance: Advance = silent
) -> Iterator[tuple[int, str]]:
    """Yield, trimmed, the numbered lines that are neither empty nor comments. They may be long."""
    for number, line in lines(data, first, problems.MAX_LINE, advance):
        if (line := line.strip()) and not line.startswith(comments):
            yield number, line


def arriving_lines(file: Any, encoding: str | None) -> Iterator[tuple[int, str]]:
    """Yield each numbered line of a binary stream as soon as its end has arrived.

    The first line that is not ASCII settles whether the text is UTF-8 or Windows-1252.
    """
    settled = None
    for number, line in _undecided_lines(file, encoding):
        if len(line) > problems.MAX_ROW:
            raise problems.too_long(number, problems.MAX_ROW)
        if "\0" in line:
            raise _zero_byte(number)
        if not line.isascii():
            line, western = _guess(line.encode(errors="surrogateescape"), number)
            if western and encoding:
                raise bad(number, f"The line is not {encoding}. Give another --encoding.")
            if settled not in (None, western):
                raise _mixed(number)
            settled = western
        yield number, line.lstrip("\ufeff")


def _undecided_lines(file: Any, encoding: str | None) -> Iterator[tuple[int, str]]:
    """Yield numbered lines, with surrogates for the bytes that do not fit the encoding."""
    number, pending, after_return = 1, "", False
    try:
        for text in _arriving_text(file, encoding):
            *complete, pending = _BREAK.split(pending + (text.removeprefix("\n") if after_return else text))
            after_return = text.endswith("\r")
            for line in complete:
                yield number, line
                number += 1
            if len(pending) > problems.MAX_ROW:
                raise problems.too_long(number, problems.MAX_ROW)
    except UnicodeError as error:
        raise bad(number, f"The text cannot be decoded ({error}). Give --encoding.") from None
    if pending:
        yield number, pending


def _arriving_text(file: Any, encoding: str | None) -> Iterator[str]:
    read = getattr(file, "read1", file.read)
    chunk = read(2**16)
    while 0 < len(chunk) < 4 and (more := read(2**16)):  # no update is shorter, and no byte-order mark longer
        chunk += more
    if is_compressed(chunk):
        raise InputError("A stream cannot be compressed. Pipe it through a decompressor, or drop --stream.")
    decoder = codecs.getincrementaldecoder(_marked(chunk, encoding) or "utf-8")("surrogateescape")
    while chunk:
        if text := decoder.decode(chunk):
            yield text
        chunk = read(2**16)
    yield decoder.decode(b"", True)


def _marked(data: bytes, chosen: str | None) -> str | None:
    """Return the chosen encoding, or else the one that a byte-order mark or a pattern of zero bytes shows."""
    if chosen not in (None, "utf-16", "utf-32"):
        return chosen
    for mark, encoding in _MARKS:
        if data.startswith(mark):
            return encoding
    even, odd = data[0:400:2], data[1:400:2]
    if 2 * odd.count(0) > len(odd) and 2 * even.count(0) < len(even):
        return "utf-16-le"
    if 2 * even.count(0) > len(even) and 2 * odd.count(0) < len(odd):
        return "utf-16-be"
    return chosen


def _declared(data: bytes) -> str | None:
    match = _DECLARED.match(data)
    if not match:
        return None
    name = match[1].decode()
    try:
        compatible = match[0].decode(name) == match[0].decode()
    except LookupError:
        raise bad(1, f"The file declares the unknown encoding {name!r}. Give --encoding.") from None
    except ValueError:
        return None
    return name if compatible and name.lower() != "utf-8" else None  # editors leave such declarations stale


def _decode(data: bytes, encoding: str) -> str:
    try:
        return data.decode(encoding)
    except UnicodeError as error:
        at = getattr(error, "start", 0)
        raise bad(line_at(data, at), f"The text is not {encoding}. Give the right --encoding.") from None


def _guess(data: bytes, first: int = 1) -> tuple[str, bool]:
    """Decode as UTF-8, or as Windows-1252 if no accent is UTF-8, and tell whether it was the latter."""
    try:
        return data.decode(), False
    except UnicodeDecodeError as error:
        line = first - 1 + line_at(data, error.start)
    if not data.decode(errors="ignore").isascii():
        raise _mixed(line)
    if odd := re.search(rb"[\x81\x8d\x8f\x90\x9d]|[\x80-\xff]{4}", data):  # a gap, or a run of accents
        line = first - 1 + line_at(data, odd.start())
        raise bad(line, "The text is not UTF-8 and does not look like Windows-1252. Give --encoding.")
    return data.decode("cp1252"), True


def _mixed(line: int) -> InputError:
    return bad(line, "Only part of the text is UTF-8. Save it all in one encoding, or give --encoding.")


def _zero_byte(line: int) -> InputError:
    return bad(line, "There is a zero byte, so this is not text. If it is, give --encoding.")
