"""Files that we know and do not read. Each is refused by its name, with a way forward."""

import re
from collections.abc import Sequence

from oocbc._errors import InputError

HEAD = 2**16  # the bytes in which a signature is sought

_EXPORT = "Export its edges as CSV or GraphML"
_LAYER = "Export the layer of edges as CSV with a column for each end, or pass such a frame"
_PIPES = "Save its links as CSV with a column for each end, or pass them as a networkx graph"
_BINARY = {
    rb"\x28\xb5\x2f\xfd": "compressed with Zstandard. Decompress it first",
    rb"7z\xbc\xaf|Rar!\x1a": "a 7-Zip or RAR archive. Unpack it first",
    rb"(?=.{0,256}\x00).{257}ustar[\x00 ]": "a tar archive. Unpack the file with the graph",
    rb"\xd0\xcf\x11\xe0": "an old or encrypted Excel workbook. Save it as .xlsx or as CSV",
    rb"\x93NUMPY": "a NumPy array. Load it with numpy.load and pass the array",
    rb"MATLAB \d\.\d MAT-file": "a MATLAB file. Load it with scipy.io.loadmat and pass the matrix",
    rb"SQLite format 3\x00.{52}GP": f"a GeoPackage. {_LAYER}",
    rb"SQLite format 3\x00": f"an SQLite database or a GeoPackage. {_EXPORT}",
    rb"\x00\x00\x27\x0a": f"a shapefile. {_LAYER}",
    rb"\x00\x00\x00.\n\tOSMHeader": "OpenStreetMap data. Make a graph of it with OSMnx, and pass that",
    rb"\x89HDF\r\n": f"in HDF5. {_EXPORT}",
    rb"ARROW1\x00|FEA1.{0,8}\x00": "an Arrow or Feather table. Load it with pandas and pass the frame",
    rb"\x80[\x02-\x05].*?[\x00\x01\x94]": "a Python pickle. If you trust it, load it and pass the object",
    rb"RD[XA]\d\n[XA]\n|X\n\x00\x00\x00": f"R data. {_EXPORT}",
    rb"\xe2\x9b\xbe gt": "a graph-tool file. Save it as GraphML",
    rb"<stata_dta>|\$FL[23]@\(#\)": f"Stata or SPSS data. {_EXPORT}",
    rb"%PDF-\d|\x89PNG|\xff\xd8\xff": "a document or a picture. Give the file that holds the edges",
}
_NOTES = rb"(?:\s*+[#%;][^\n]*+)*+\s*+"
_C_NOTES = rb"(?:\s*+(?://|#)[^\n]*+|\s*+/\*.*?\*/){0,50}+\s*+"
_TEXT = {
    rb"\s*+(?=<).*?(?:xgmml|<sbml|biopax)": "XGMML, SBML or BioPAX. Export it from Cytoscape as GraphML",
    rb"\s*+(?=<).*?<osm\b": "OpenStreetMap data. Make a graph of it with OSMnx, and pass that",
    rb"\s*+<(?:\?xml|!doctype|html)": f"XML or HTML, but not GraphML or GEXF. {_EXPORT}",
    _C_NOTES + rb"(?:strict\s++)?(?:di)?graph\b[^\n{]*+\s*+\{\s*+[^\s}']": f"in the DOT language. {_EXPORT}",
    _NOTES + rb"\[(?:title|junctions|options|pipes|reservoirs|tanks)\][ \t]*+[\n;]": (
        f"an EPANET or SWMM model. {_PIPES}"
    ),
    _NOTES + rb"function\s++mpc\s*+=": f"a MATPOWER case. {_PIPES}",
    rb"\s*+nodedef>": f"in the GDF format. {_EXPORT}",
    rb"\s*+\*(?:node|tie) (?:data|properties)[ \t]*+\n": f"in NetDraw's VNA format. {_EXPORT}",
    _NOTES + rb"LEDA\.GRAPH": f"a LEDA graph. {_EXPORT}",
    rb'\s*+\(tlp "': f"a Tulip graph. {_EXPORT}",
    rb">>(?:di)?(?:graph|sparse)6<<": "in graph6 or sparse6. Load it with networkx and pass the graph",
    _NOTES
    + rb"(?:@prefix\s|(?:<\w++:[^>\s]++>|_:\w++)[ \t]++<\w++:[^>\s]++>[ \t][^\n]*\.[ \t]*+(?:\n|\Z))": (
        "RDF. Give --columns 1,3 for N-Triples, or export its edges as CSV"
    ),
    rb"\s*+(?:graph|flowchart)[ \t]++(?:TD|TB|LR|RL|BT);?\n[^\n]*?--": f"a Mermaid diagram. {_EXPORT}",
    rb"#[^\n]*+\n# GMT \w{3} \w{3} ": "a networkx adjacency list. Give --format adjlist",
    rb"version https://git-lfs": "a Git LFS pointer. Fetch the real file with `git lfs pull`",
}
_SUFFIXES = {
    ".tgf": (rb"(?m)^#[ \t]*$", f"in the Trivial Graph Format. {_EXPORT}"),
    ".lgl": (rb"\A\s*# ", "in the LGL format. Load it with igraph and pass the graph"),
    ".g6": (rb"\A[?-~]+$", "in graph6. Load it with networkx and pass the graph"),
}
_MEMBERS = {
    r"\.npy$": "a NumPy or SciPy archive. Load it with scipy.sparse.load_npz or numpy.load, and pass that",
    r"\.shp$": f"a shapefile. {_LAYER}",
    r"^(?:\[Content_Types\]\.xml|mimetype)$": "an office document, but not .xlsx. Save the sheet as CSV",
    r"\.xgmml$|^Project_xml$": "a Cytoscape or Gephi project. Export the network as GraphML",
}


def refuse_binary(data: bytes) -> None:
    for signature, what in _BINARY.items():
        if re.match(signature, data[:HEAD], re.DOTALL):
            raise InputError(f"The file is {what}.")


def refuse_text(data: bytes, suffix: str) -> None:
    for signature, what in _TEXT.items():
        if re.match(signature, data[:HEAD], re.IGNORECASE | re.DOTALL):
            raise InputError(f"The file is {what}.")
    if suffix in _SUFFIXES and re.search(_SUFFIXES[suffix][0], data):
        raise InputError(f"The file is {_SUFFIXES[suffix][1]}.")


def refuse_archive(members: Sequence[str]) -> None:
    for pattern, what in _MEMBERS.items():
        if any(re.search(pattern, member) for member in members):
            raise InputError(f"The file is {what}.")
