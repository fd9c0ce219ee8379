"""GraphML and GEXF, through expat. Entities are refused, and nothing outside the file is fetched."""

from collections.abc import Iterator
from dataclasses import dataclass
from xml.parsers import expat

from oocbc._readers.base.listing import Listing
from oocbc._readers.base.options import Options
from oocbc._readers.base.problems import bad, check_depth, shown
from oocbc._readers.formats.collector import Collector

_CHUNK = 2**22
_DIRECTED = {
    "directed": True,
    "true": True,
    "1": True,
    "undirected": False,
    "mutual": False,
    "false": False,
    "0": False,
}


@dataclass(slots=True)
class Element:
    tag: str  # without its prefix
    attributes: dict[str, str]
    line: int
    parent: "Element | None"
    text: list[str]
    values: dict[str, str]  # what its children have said about it


def read_graphml(data: bytes, options: Options) -> Listing:
    graph = Collector("graphml", options.weight)
    keys: dict[str, str] = {}
    for element, parent in _elements(data, "graphml"):
        get = element.attributes.get
        if element.tag == "data":
            parent.values[get("key", "")] = "".join(element.text)
        elif element.tag == "default":
            parent.values["default"] = "".join(element.text)
        elif element.tag == "key" and get("for", "all") in ("edge", "all"):
            name = keys[get("id", "")] = get("attr.name") or get("id", "")
            if "default" in element.values:
                graph.defaults[name] = element.values["default"]
        elif element.tag == "node" and parent.tag == "graph":
            graph.node(get("id"), element.values.get("v_name"), element.line)  # igraph's key for names
        elif element.tag == "edge" and parent.tag == "graph":
            directed = _direction(get("directed") or parent.attributes.get("edgedefault"), element)
            values = {keys.get(key, key): value for key, value in element.values.items()}
            graph.edge(get("source"), get("target"), directed, values, element.line)
        elif element.tag == "graph" and parent.tag == "graphml":
            graph.directed = _only_graph(element, parent, "edgedefault")
        elif element.tag == "hyperedge":
            raise bad(element.line, "A hyperedge has no two ends. Replace it with plain edges.")
    return graph.listing(undeclared_nodes=True)


def read_gexf(data: bytes, options: Options) -> Listing:
    graph = Collector("gexf", options.weight)
    if options.weight is True or options.weight == "weight":
        graph.defaults["weight"] = "1"
    titles: dict[str, str] = {}
    for element, parent in _elements(data, "gexf"):
        get = element.attributes.get
        if element.tag == "attvalue" and parent.parent:
            parent.parent.values[get("for") or get("id", "")] = get("value", "")
        elif element.tag == "default":
            parent.values["default"] = "".join(element.text)
        elif element.tag == "attribute" and parent.attributes.get("class") == "edge":
            title = titles[get("id", "")] = get("title") or get("id", "")
            if "default" in element.values:
                graph.defaults[title] = element.values["default"]
        elif element.tag == "node":
            graph.node(get("id"), None, element.line)
        elif element.tag == "edge":
            values = {titles.get(key, key): value for key, value in element.values.items()}
            if "weight" in element.attributes:
                values["weight"] = element.attributes["weight"]
            graph.edge(get("source"), get("target"), _direction(get("type"), element), values, element.line)
        elif element.tag == "graph" and parent.tag == "gexf":
            graph.directed = _only_graph(element, parent, "defaultedgetype")
    return graph.listing(undeclared_nodes=True)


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


def _elements(data: bytes, root: str) -> Iterator[tuple[Element, Element]]:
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
        if stack[-1].tag in ("data", "default"):
            stack[-1].text.append(text)

    def refuse_entity(name: str, *details: object) -> None:
        message = (
            f"The file uses the XML entity {shown(name)}, and entities are not expanded. Write out its text."
        )
        raise bad(parser.CurrentLineNumber + skipped, message)

    parser.StartElementHandler, parser.EndElementHandler, parser.CharacterDataHandler = start, end, characters
    parser.EntityDeclHandler = parser.SkippedEntityHandler = refuse_entity
    try:
        for at in range(0, len(body) or 1, _CHUNK):
            parser.Parse(body[at : at + _CHUNK], at + _CHUNK >= len(body))
            yield from closed
            closed.clear()
    except expat.ExpatError as error:
        cause = expat.ErrorString(error.code)
        raise bad(
            error.lineno + skipped, f"The XML is broken ({cause}). Mend it, or export it again."
        ) from None
