"""GML: nested lists of keys and values."""

import html
import re
from collections.abc import Iterator

from oocbc._errors import InputError
from oocbc._readers.base.listing import Listing
from oocbc._readers.base.options import Options
from oocbc._readers.base.problems import bad, check_depth, shown
from oocbc._readers.formats.collector import Collector

_TOKEN = re.compile(r'\n|#[^\n]*+|"[^"]*+"?|[\[\]]|[^\s\[\]"]++')
_KEY = re.compile(r"[^\W\d][\w.-]*").fullmatch
_ENTITY = re.compile(r"&(?:#[0-9]{1,7}|#[xX][0-9a-fA-F]{1,6}|\w{1,32});")
_TRUE = ("1", "true")


def read_gml(data: bytes, options: Options) -> Listing:
    graph = Collector("gml", options)
    graphs = 0
    for path, values, line in _lists(data.decode()):
        if path == ["graph", "node"]:
            graph.node(values.pop("id", None), values, line, values.get("label") or values.get("name"))
        elif path == ["graph", "edge"]:
            graph.edge(values.pop("source", None), values.pop("target", None), None, values, line)
        elif path == ["graph"]:
            graphs += 1
            if graphs > 1:
                raise bad(line, "A second graph starts here. Save each in a file of its own.")
            graph.directed = values.get("directed", "0").lower() in _TRUE
    if not graphs:
        raise InputError("The file has no `graph [ ... ]`. Check --format.")
    return graph.listing(undeclared_nodes=False)


def _tokens(text: str) -> Iterator[tuple[int, str]]:
    line = 1
    for match in _TOKEN.finditer(text):
        token = match[0]
        if token == "\n":
            line += 1
        elif token[0] == '"':
            if len(token) == 1 or token[-1] != '"':
                raise bad(line, "A quote opens here and never closes. Close it.")
            yield line, token
            line += token.count("\n")
        elif token[0] != "#":
            yield line, token


def _lists(text: str) -> Iterator[tuple[list[str], dict[str, str], int]]:
    """Yield each list as it closes: the keys that lead to it, its plain values, and its first line."""
    path: list[str] = []
    stack: list[tuple[dict[str, str], int]] = [({}, 0)]
    tokens = _tokens(text)
    for line, key in tokens:
        if key == "]" and path:
            yield path, *stack.pop()
            path.pop()
            continue
        if not _KEY(key):
            raise bad(
                line, f"Expected a key, and found {shown(key)}. Check the quotes and brackets before it."
            )
        value = next(tokens, (line, "]"))[1]
        if value == "]":
            raise bad(line, f"The key {shown(key)} has no value. If the file was cut short, fetch it again.")
        if value == "[":
            path.append(key.lower())
            stack.append(({}, line))
            check_depth(len(path), line)
        else:
            stack[-1][0][key.lower()] = _unquoted(value)
    if path:
        raise bad(stack[-1][1], "This `[` never closes. If the file was cut short, fetch it again.")


def _unquoted(value: str) -> str:
    return _ENTITY.sub(lambda match: html.unescape(match[0]), value[1:-1]) if value[0] == '"' else value
