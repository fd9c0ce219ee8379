"""JSON that lists nodes and edges: networkx's node-link and adjacency data, and their many cousins."""

import json
import re
from collections.abc import Iterator, Mapping
from dataclasses import replace
from typing import Any

from oocbc._errors import InputError
from oocbc._graph.labels import MAX_NESTING, as_label
from oocbc._readers.base import names
from oocbc._readers.base.attributes import from_attributes
from oocbc._readers.base.listing import Listing
from oocbc._readers.base.options import Options
from oocbc._readers.base.problems import bad, shown, undeclared
from oocbc._readers.objects.edges import read_edges
from oocbc._types import Label

_EDGES = ("links", "edges", "relationships", "rels")
_NESTED = ("data", "attributes", "properties", "metadata")  # where dialects keep an item's attributes
_START = re.compile(r"\S").search
_OTHER = (
    "The file is JSON, but not a list of nodes and edges. Save it as networkx's node-link data, or as CSV."
)


def read_json(data: bytes, options: Options) -> Listing:
    graph = _graph(_parsed(data))
    if isinstance(graph, list):
        return replace(read_edges([_tupled(row) for row in graph], options), format="json")
    nodes = _nodes(graph.get("nodes") or [])
    edges = list(_edges(graph, list(nodes)))
    ends = [end for u, v, _ in edges for end in (u, v)]
    guesses: tuple[str, ...] = ()
    if nodes and (unknown := [end for end in ends if end not in nodes]):
        if all(type(end) is int and 0 <= end < len(nodes) for end in ends):  # as D3 and networkx 1 write them
            ids = list(nodes)
            edges = [(ids[u], ids[v], attributes) for u, v, attributes in edges]  # type: ignore[index]
        else:
            guesses = (undeclared(len(set(unknown)), unknown[0]),)
    settings = graph.get("options")
    declared = graph.get(
        "directed", {"directed": True}.get(str(settings.get("type"))) if isinstance(settings, dict) else None
    )
    if not isinstance(declared, bool | None) and declared not in (0, 1):
        raise InputError(f'"directed" is {shown(declared)}. Write true or false.')
    found = from_attributes(nodes, edges, options).guessing(*guesses)
    found = found.with_keys([_tupled(attributes.get("key")) for _, _, attributes in edges], options)
    return replace(found, format="json", arcs=None if declared is None else bool(declared))


def _parsed(data: bytes) -> Any:
    """Read one value, or one on each line."""
    text, decoder, values, at = data.decode(), json.JSONDecoder(), [], 0
    try:
        while start := _START(text, at):
            value, at = decoder.raw_decode(text, start.start())
            values.append(value)
    except json.JSONDecodeError as error:
        raise bad(error.lineno, f"The JSON is broken ({error.msg}). Mend it, or export it again.") from None
    except (RecursionError, ValueError):
        raise InputError("The JSON nests too deep, or has too long a number. Export it again.") from None
    return values[0] if len(values) == 1 else values


def _graph(value: Any) -> dict[str, Any] | list[Any]:
    """Unwrap an object with the nodes and the edges, or else a list of rows."""
    for wrapper in ("graphs", "graph", "elements"):
        if isinstance(value, dict) and not value.keys() & {"nodes", *_EDGES} and value.get(wrapper):
            outer, value = value, value[wrapper]
            if isinstance(value, dict) and "directed" in outer:
                value = {"directed": outer["directed"]} | value
            if wrapper == "graphs" and isinstance(value, list):
                if len(value) > 1:
                    raise InputError(f"The file holds {len(value):,} graphs. Save each in a file of its own.")
                value = value[0]
    if isinstance(value, dict) and value.keys() & {"adjacency", *_EDGES}:
        return value
    if isinstance(value, dict) and "features" in value:
        raise InputError(
            "The file is GeoJSON. Export its edges as CSV with a column for each end, or pass a frame."
        )
    if isinstance(value, dict) and _ends(_flat(value)):
        value = [value]
    if isinstance(value, list) and all(isinstance(item, list) for item in value):
        return value
    if isinstance(value, list) and all(isinstance(item, dict) for item in value):
        edges = [item for item in value if _ends(_flat(item))]
        if edges:
            return {"nodes": [item for item in value if not _ends(_flat(item))], "edges": edges}
    raise InputError(_OTHER)


def _nodes(listed: Any) -> dict[Label, Mapping[str, Any]]:
    if isinstance(listed, dict):
        return {id: _flat(item) if isinstance(item, dict) else {} for id, item in listed.items()}
    nodes: dict[Label, Mapping[str, Any]] = {}
    for i, item in enumerate(_list(listed)):
        attributes = _flat(item) if isinstance(item, dict) else {"id": item}
        id = _label(next((attributes[name] for name in ("id", "key", "name") if name in attributes), i))
        if id in nodes:
            raise InputError(f"A second node has the id {shown(id)}. Give each its own.")
        nodes[id] = attributes
    return nodes


def _edges(graph: dict[str, Any], ids: list[Label]) -> Iterator[tuple[Label, Label, Mapping[str, Any]]]:
    if not graph.keys() & _EDGES:
        if len(_list(graph["adjacency"])) != len(ids):
            raise InputError('"adjacency" needs a list for each node. Export the graph again.')
        for u, near in zip(ids, graph["adjacency"], strict=True):
            for item in _list(near):
                if not isinstance(item, dict) or "id" not in item:
                    raise InputError(_OTHER)
                yield u, _label(item["id"]), item
        return
    for i, item in enumerate(_list(next(graph[name] for name in _EDGES if name in graph))):
        if isinstance(item, list) and len(item) > 1:
            item = dict(zip(("source", "target", "weight"), item, strict=False))
        attributes = _flat(item) if isinstance(item, dict) else {}
        if not (ends := _ends(attributes)):
            raise InputError(f"Edge {i + 1}, {shown(item)}, lacks its source or its target. Give it both.")
        u, v = (_label(attributes.pop(end)) for end in ends)
        yield u, v, attributes


def _list(value: Any) -> list[Any]:
    if not isinstance(value, list):
        raise InputError(_OTHER)
    return value


def _flat(item: dict[str, Any]) -> dict[str, Any]:
    nested = {k: v for name in _NESTED if isinstance(item.get(name), dict) for k, v in item[name].items()}
    return nested | item


def _ends(attributes: Mapping[str, Any]) -> tuple[str, str] | None:
    if "source" in attributes and "target" in attributes:
        return "source", "target"
    keys = list(attributes)
    found = names.find_ends(keys) or names.paired_ends(keys)
    return found and (keys[found[0]], keys[found[1]])


def _label(value: Any) -> Label:
    return as_label(_tupled(value.get("id") if isinstance(value, dict) else value))


def _tupled(value: Any, depth: int = 0) -> Any:
    nested = isinstance(value, list) and depth <= MAX_NESTING
    return tuple(_tupled(part, depth + 1) for part in value) if nested else value
