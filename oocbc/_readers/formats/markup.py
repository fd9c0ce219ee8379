"""GraphML and GEXF, through expat. Entities are refused, and nothing outside the file is fetched."""

import itertools
from collections.abc import Iterator
from dataclasses import dataclass
from xml.parsers import expat

from oocbc._readers.base.listing import Listing
from oocbc._readers.base.options import Options
from oocbc._readers.base.problems import bad, check_depth, shown
from oocbc._readers.formats.collector import Collector

_CHUNK = 2**13  # bytes, so that elements are freed before the garbage collector walks them
_DIRECTED = dict.fromkeys(("directed", "true", "1", "dir"), True)  # the short words are those of GEXF 1.0
_DIRECTED |= dict.fromkeys(
    ("undirected", "mutual", "false", "0", "simple", "double", "sim", "dou", "und"), False
)
_TEXTS = ("data", "default", "NodeLabel")


@dataclass(slots=True)
class Element:
    tag: str  # without its prefix
    attributes: dict[str, str]
    line: int
    parent: "Element | None"
    text: list[str]
    values: dict[str, str]  # what its children have said about it


def read_graphml(data: bytes, options: Options) -> Listing:
    graph = Collector("graphml", options)
    keys: dict[str, dict[str, str]] = {"node": {}, "edge": {}}
    for element, parent in _elements(data, "graphml", options):
        get = element.attributes.get
        if element.tag == "data":
            parent.values[get("key", "")] = "".join(element.text)
        elif element.tag == "default":
            parent.values["default"] = "".join(element.text)
        elif element.tag == "NodeLabel" and parent.parent and parent.parent.parent:  # as yEd draws it
            parent.parent.parent.values.setdefault("label", "".join(element.text))
        elif element.tag == "key":
            for kind in keys.keys() & {get("for")} if get("for", "all") != "all" else keys:
                _declare(element, get("attr.name"), keys[kind], graph, kind)
        elif element.tag == "node" and parent.tag == "graph":
            name = element.values.get("v_name")  # igraph's key for names
            graph.node(get("id"), _values(element, keys["node"]), element.line, name)
        elif element.tag == "edge" and parent.tag == "graph":
            directed = _direction(get("directed") or parent.attributes.get("edgedefault"), element)
            graph.edge(
                get("source"),
                get("target"),
                directed,
                _values(element, keys["edge"]),
                element.line,
                get("id"),
            )
        elif element.tag == "graph" and parent.tag == "graphml":
            graph.directed = _only_graph(element, parent, "edgedefault")
            graph.counts = {"nodes": get("parse.nodes"), "edges": get("parse.edges")}
        elif element.tag == "hyperedge":
            raise bad(element.line, "A hyperedge has no two ends. Replace it with plain edges.")
    return graph.listing(undeclared_nodes=True)


def read_gexf(data: bytes, options: Options) -> Listing:
    graph = Collector("gexf", options)
    titles: dict[str, dict[str, str]] = {"node": {}, "edge": {}}
    weights: dict[int, str] = {}
    edges = itertools.count()
    for element, parent in _elements(data, "gexf", options):
        get = element.attributes.get
        if element.tag == "attvalue" and parent.parent:
            parent.parent.values[get("for") or get("id", "")] = get("value", "")
        elif element.tag == "default":
            parent.values["default"] = "".join(element.text)
        elif element.tag == "attribute" and (kind := parent.attributes.get("class", "")) in titles:
            _declare(element, get("title"), titles[kind], graph, kind)
        elif element.tag == "node":
            label = {"label": element.attributes["label"]} if "label" in element.attributes else {}
            graph.node(get("id"), label | _values(element, titles["node"]), element.line)
        elif element.tag == "edge":
            position, weight = next(edges), get("weight", get("cardinal"))  # the latter in GEXF 1.0
            if weight is not None and (options.weighted or options.function):
                weights[position] = weight
            values = _values(element, titles["edge"])
            graph.edge(
                get("source"),
                get("target"),
                _direction(get("type"), element),
                values,
                element.line,
                get("id"),
            )
        elif element.tag in ("nodes", "edges") and parent.tag == "graph":
            graph.counts[element.tag] = None if "<nested>" in parent.values else get("count")
        elif element.tag == "nodes":  # of a hierarchy, which the outer count may or may not include
            _root(element, "graph").values["<nested>"] = ""
        elif element.tag == "graph" and parent.tag == "gexf":
            graph.directed = _only_graph(element, parent, "defaultedgetype")
    return graph.listing(undeclared_nodes=True, own_weights=weights)


def _declare(
    element: Element, title: str | None, titles: dict[str, str], graph: Collector, kind: str
) -> None:
    """Note the name and any default of an attribute of nodes or of edges."""
    id = element.attributes.get("id", "")
    titles[id] = title or id
    if "default" in element.values:
        (graph.defaults if kind == "edge" else graph.node_defaults)[titles[id]] = element.values["default"]


def _values(element: Element, titles: dict[str, str]) -> dict[str, str]:
    return {titles.get(key, key): value for key, value in element.values.items()}


def _root(element: Element, tag: str) -> Element:
    while element.parent and element.tag != tag:
        element = element.parent
    return element


def _direction(word: str | None, element: Element) -> bool | None:
    if word is not None and word.strip().lower() not in _DIRECTED:
        raise bad(element.line, f"{shown(word)} is not a direction. Write directed or undirected.")
    return None if word is None else _DIRECTED[word.strip().lower()]


def _only_graph(element: Element, root: Element, attribute: str) -> bool:
    """Refuse a second graph, and return whether this one is directed."""
    if "<graph>" in root.values:
        raise bad(element.line, "A second graph starts here. Save each in a file of its own.")
    root.values["<graph>"] = ""
    return bool(_direction(element.attributes.get(attribute), element))


def _elements(data: bytes, root: str, options: Options) -> Iterator[tuple[Element, Element]]:
    """Yield each element below the root as it closes, with its parent."""
    body = data.lstrip()
    skipped = data.count(b"\n", 0, len(data) - len(body))
    parser = expat.ParserCreate("utf-8")
    stack: list[Element] = []
    closed: list[tuple[Element, Element]] = []

    def start(name: str, attributes: dict[str, str]) -> None:
        tag, line = name.rpartition(":")[2], parser.CurrentLineNumber + skipped
        if not stack and tag != root:
            raise bad(line, f"Expected <{root}>, and found the element {shown(name)}. Check --format.")
        stack.append(Element(tag, attributes, line, stack[-1] if stack else None, [], {}))
        check_depth(len(stack), line)

    def end(name: str) -> None:
        element = stack.pop()
        if stack:
            closed.append((element, stack[-1]))

    def characters(text: str) -> None:
        if stack[-1].tag in _TEXTS:
            stack[-1].text.append(text)

    def refuse_entity(name: str, *details: object) -> None:
        message = (
            f"The file uses the XML entity {shown(name)}, and entities are not expanded. Write out its text."
        )
        raise bad(parser.CurrentLineNumber + skipped, message)

    parser.StartElementHandler, parser.EndElementHandler, parser.CharacterDataHandler = start, end, characters
    parser.EntityDeclHandler = parser.SkippedEntityHandler = refuse_entity
    try:
        at, size, last = 0, _CHUNK, False
        while not last:
            chunk, at = body[at : at + size], at + size
            parser.Parse(chunk, last := at >= len(body))
            size = _CHUNK if closed else 2 * size  # expat scans an unfinished token again with each chunk
            yield from closed
            closed.clear()
            options.advance(len(chunk))
    except expat.ExpatError as error:
        cause = expat.ErrorString(error.code)
        raise bad(
            error.lineno + skipped, f"The XML is broken ({cause}). Mend it, or export it again."
        ) from None
