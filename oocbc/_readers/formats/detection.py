"""Which format a text is in: by what it says, then by the name of its file, and last by its shape."""

import re

from oocbc._errors import InputError
from oocbc._readers.base.matrices import MAY_BE_MATRIX, Resemblance
from oocbc._readers.base.options import Options
from oocbc._readers.files import foreign
from oocbc._readers.files.foreign import HEAD
from oocbc._readers.formats import konect, matrix, neighbours, neo4j
from oocbc._readers.formats.metis import is_metis
from oocbc._readers.tables import doubts, rows
from oocbc._readers.tables.header import Evidence, find_header

_COMMENTS = rb"(?:\s*+[#%][^\n]*+)*+\s*+"
_SIGNATURES = {
    "mtx": rb"\s*+%%?MatrixMarket",
    "graphml": rb"\s*+(?=<)(?s:.*?)<(?:\w+:)?graphml[\s>/]",
    "gexf": rb"\s*+(?=<)(?s:.*?)<(?:\w+:)?gexf[\s>/]",
    "pajek": _COMMENTS + rb"(?:\*network[^\n]*+" + _COMMENTS + rb")?\*vertices[ \t]+\d",
    "gml": _COMMENTS + rb'(?:\w++\s++(?:"[^"]*+"|[\d.]++)' + _COMMENTS + rb"){0,5}graph\s*+\[",
    "dimacs": rb"(?:\s*+[c#%][^\n]*+)*+\s*+p[ \t]+[a-z]+[ \t]+\d+[ \t]+\d+[ \t]*(?:\n|\Z)",
    "konect": konect.SIGNATURE,
    "tntp": rb"(?:\s*+~[^\n]*+)*+\s*+<number of (?:zones|nodes|links)>",
    "dl": rb"\s*+dl[\s,]++(?:n[rcm]?\s*+=|format\s*+=|(?s:.*?)\bdata[ \t]*+:)",
    "json": rb'\s*+(?:\{\s*+"[^"\n]*+"\s*+:|\[\s*+[\[{])',
}
_SUFFIXES = {
    ".graph": "metis",
    ".metis": "metis",
    ".gr": "dimacs",
    ".dimacs": "dimacs",
    **{f".{name}": name for name in ("gml", "graphml", "gexf", "mtx", "parquet", "sif", "json")},
}


def is_parquet(data: bytes) -> bool:
    return data.startswith(b"PAR1") and (data.endswith(b"PAR1") or b"\0" in data[:HEAD])


def detect(data: bytes, suffix: str, options: Options) -> tuple[str, tuple[str, ...]]:
    """Return the format, and a sentence on it if it is a guess. "csv" and "tsv" say nothing of the shape."""
    if options.format not in (None, "csv", "tsv"):
        return options.format, ()
    if options.format is None:
        for format, signature in _SIGNATURES.items():
            if re.match(signature, data[:HEAD], re.IGNORECASE):
                return format, ()
        if suffix in _SUFFIXES and not (options.separator or options.ends or options.header is not None):
            return _SUFFIXES[suffix], ()
    if neo4j.is_neo4j(data) and options.ends in ((), ("_start", "_end")):
        return ("neo4j" if options.time is None else "edges"), ()
    if options.ends:
        return "edges", ()
    if options.format is None:
        foreign.refuse_text(data, suffix)
        if is_metis(data):
            return "metis", ()
    return _by_shape(data, options) if options.time is None else ("edges", ())


def _by_shape(data: bytes, options: Options) -> tuple[str, tuple[str, ...]]:
    _, sample = rows.sample(data, options.separator)
    square, or_edges = matrix.resemblance(sample, options.header)
    if square == Resemblance.LIKELY:
        guess = (
            "Read a square of numbers as an adjacency matrix. If each row is an edge, give --format edges."
        )
        return "matrix", (guess,) * or_edges
    if square == Resemblance.POSSIBLE:
        return "edges", (MAY_BE_MATRIX,)
    body = [row.fields for row in sample if not row.marked]
    if neighbours.is_sif(body):
        return "sif", ()
    lists = Resemblance.LIKELY if neighbours.has_colons(data) else doubts.neighbour_lists(body)
    if lists and not find_header(sample, options, Evidence.FAMILIAR):
        if lists == Resemblance.POSSIBLE:
            return "edges", (doubts.MAY_BE_LISTS,)
        raise InputError(
            "This looks like an adjacency list. Give --format adjlist, or to read edges --format edges."
        )
    return "edges", ()
