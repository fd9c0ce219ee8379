"""Which format a text is in: by what it says, and failing that by the name of its file."""

import re

from oocbc._errors import InputError
from oocbc._readers.tables.edges import KONECT

_HEAD = 2**16
_COMMENTS = rb"(?:\s*+[#%][^\n]*+)*+\s*+"
_SIGNATURES = {
    "mtx": rb"\s*+%%?MatrixMarket",
    "graphml": rb"\s*+(?=<)(?s:.*?)<(?:\w+:)?graphml[\s>/]",
    "gexf": rb"\s*+(?=<)(?s:.*?)<(?:\w+:)?gexf[\s>/]",
    "pajek": _COMMENTS + rb"(?:\*network[^\n]*+" + _COMMENTS + rb")?\*vertices[ \t]+\d",
    "gml": _COMMENTS + rb'(?:\w++\s++(?:"[^"]*+"|[\d.]++)' + _COMMENTS + rb"){0,5}graph\s*+\[",
    "dimacs": rb"(?:\s*+[c#%][^\n]*+)*+\s*+p[ \t]+[a-z]+[ \t]+\d+[ \t]+\d+[ \t]*(?:\n|\Z)",
}
_SUFFIXES = {
    ".graph": "metis",
    ".metis": "metis",
    ".gr": "dimacs",
    ".dimacs": "dimacs",
    ".gml": "gml",
    ".graphml": "graphml",
    ".gexf": "gexf",
    ".mtx": "mtx",
    ".parquet": "parquet",
}
_FOREIGN = {
    "XML or HTML, but not GraphML or GEXF": rb"\s*+<(?:\?xml|!doctype|html)",
    "JSON": rb'\s*+(?:\{\s*+"[^"\n]*+"\s*+:|\[\s*+[\[{])',
    "in the DOT language": rb"\s*+(?:strict\s++)?(?:di)?graph\b[^\n{]*+\{\s*+[^\s}']",
    "a networkx adjacency list": rb"#[^\n]*+\n# GMT \w{3} \w{3} ",
    "a Git LFS pointer to the real file": rb"version https://git-lfs",
}


def is_parquet(data: bytes) -> bool:
    return data.startswith(b"PAR1") and (data.endswith(b"PAR1") or b"\0" in data[:_HEAD])


def detect(data: bytes, suffix: str) -> str:
    head = data[:_HEAD]
    for format, signature in _SIGNATURES.items():
        if re.match(signature, head, re.IGNORECASE):
            return format
    if KONECT.match(head):
        return "konect"
    if suffix in _SUFFIXES:
        return _SUFFIXES[suffix]
    for what, signature in _FOREIGN.items():
        if re.match(signature, head, re.IGNORECASE):
            raise InputError(f"The file is {what}. Export the graph as CSV or GraphML, or give --format.")
    return "metis" if _is_metis(data) else "edges"


def _is_metis(data: bytes) -> bool:
    """Spot a count of nodes above that many lines of integers, of lengths that no edge list has."""
    lines = [line.split() for line in data[:_HEAD].split(b"\n")[:-1] if not line.startswith(b"%")][:300]
    if (
        len(lines) < 3
        or not 2 <= len(lines[0]) <= 4
        or not all(w.isdigit() for words in lines for w in words)
    ):
        return False
    lengths = {len(words) for words in lines[1:]} - {0}
    if len(lines[0][0]) > 18 or (lengths <= {2, 3} and lengths != {3}) or lengths == {len(lines[0])}:
        return False
    return (
        abs(data.rstrip().count(b"\n") - data.count(b"\n%") - data.startswith(b"%") - int(lines[0][0])) <= 1
    )
