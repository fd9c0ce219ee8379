"""Sample files, and seeded damage to them. The tests and tools/fuzz share this."""

import contextlib
import gzip
import io
import random

import numpy as np

from oocbc._errors import InputError
from oocbc._readers import FORMATS, Target, read, read_events, read_masses, read_updates, stream_updates

# Each holds the path 1 - 2 - 3 with lengths 5 and 7.
SAMPLES = {
    "edges": b"# a path\n1 2 5\n2 3 7\n",
    "csv": b'"","from","to","weight"\n"1",1,2,5\n"2",2,3,7\n',
    "tsv": b"source\ttarget\tweight\ttime\n1\t2\t5\t2024-01-31 10:00\n2\t3\t7\t13/01/2024\n",
    "konect": b"% sym posweighted\n% 2 3 3\n1 2 5 100\n2 3 7 90\n",
    "metis": b"% a path\n3 2 11\n9 2 5\n9 1 5 3 7\n9 2 7\n",
    "dimacs": b"c a path\np sp 3 2\na 1 2 5\nc between\na 2 3 7\n",
    "mtx": b"%%MatrixMarket matrix coordinate real general\n3 3 2\n1 2 5\n2 3 7\n",
    "pajek": b'*Vertices 3\n1 "1"\n*Arcs\n*Edges\n1 2 5\n*Matrix\n0 0 0\n0 0 7\n0 0 0\n',
    "gml": b'graph [ node [ id 0 label "1" ] node [ id 2 ] node [ id 3 ]\n'
    b"edge [ source 0 target 2 value 5 ] edge [ source 2 target 3 value 7 ] ]",
    "graphml": b'<graphml><key id="d" for="edge" attr.name="weight"><default>7</default></key>\n<graph>'
    b'<edge source="1" target="2"><data key="d">5</data></edge>'
    b'<edge source="2" target="3"/></graph></graphml>',
    "gexf": b'<?xml version="1.0" encoding="latin1"?><gexf><graph><nodes><node id="1"/></nodes>\n<edges>'
    b'<edge source="1" target="2" weight="5"/>'
    b'<edge source="2" target="3" weight="7"/></edges></graph></gexf>',
    "matrix": b",1,2,3\n1,0,5,0\n2,5,0,7\n3,0,7,0\n",
    "dl": b"dl n=3 format=edgelist1\nlabels:\n1,2,3\ndata:\n1 2 5\n2 3 7\n",
    "tntp": b"<NUMBER OF NODES> 3\n<NUMBER OF LINKS> 2\n<END OF METADATA>\n"
    b"~ from to capacity length ;\n1 2 9 5 ;\n2 3 9 7 ;\n",
    "json": b'{"directed": true, "nodes": [{"id": 1, "name": "a"}, {"id": 2}, 3],\n'
    b'"links": [{"source": 1, "target": 2, "weight": 5}, [2, 3, 7]]}',
}
SEEDS = [
    *SAMPLES.values(),
    b"a\tpp\tb\tc\nd\n",
    b"a: b c\nb: [c, d]\n",
    b"0 1 0\n1 0 .5\n0 .5 0\n",
    b"dl n=2 labels embedded diagonal absent\ndata:\na b\na 1\nb 0\n",
    b"_id,name,_start,_end,weight\n1,a,,,\n2,b,,,\n,,1,2,5\n",
    b"% sym dynamic\n% 2 2 2\n1 2 +1 100\n1 2 -1 200\n",
    b"p min 2 1\nn 1 5\na 1 2 0 9 5\n",
    b'{"nodes": [{"id": [0.5, 1]}], "adjacency": [[{"id": "b"}]]}',
    b'[["from", "to"], [1, 2]]',
    b"from,to,status\na,b,added\na,b,removed\n",
    b"u,v,key,length\n1,2,0,0\n1,2,x,3\n",
    b"node,mass\na,1.5\n1,0\n",
    b'a\n"2"\n(0, 1)\n',
    b"= a 1 2\n= 1 - 0,5\n",
    b"op,node,origin,destination\n=,a,1,\n",
    b"add edge a b\nremove a\n",
    b"+ a b 1,5\n- a b\n+ c\n#x #y\n",
    b"op;source;target;weight\n+;a;b;1,5\n-;a;;\n",
    b"a b {'weight': 2}\n(0, 1) b {}\n",
    b"%%MatrixMarket matrix array real symmetric\n2 2\n0\n1\n0\n",
    "a,\u00e9\r\n".encode("utf-16"),
    gzip.compress(b"1 2\n", mtime=0),
]
PIECES = [
    *(bytes([byte]) for byte in b"\n\r\t ,;|\"'#%[]{}<>&*+-.0\0\x81\xff"),
    *b"-1 nan inf 1e999 1,234 \xc2\xb2 \xc2\xa0 \xef\xbb\xbf &#0; source *Arcslist null true".split(),
    b"9" * 20,
]


def damaged(chance):
    data = bytearray(chance.choice(SEEDS))
    for _ in range(chance.randint(1, 4)):
        at = chance.randint(0, len(data))
        other = chance.choice(SEEDS)
        start = chance.randrange(len(other))
        piece = chance.choice([b"", chance.choice(PIECES), chance.choice(PIECES), other[start : start + 12]])
        data[at : at + chance.choice([0, 0, 1, 1, 3, 10, 1000])] = piece
    return bytes(data)


def try_seed(seed):
    """Give one damaged file to every reader. Each must raise our error or return something sound."""
    chance = random.Random(seed)
    data = damaged(chance)
    shared = {
        "separator": chance.choice([None] * 6 + [",", " ", "tab"]),
        "columns": chance.choice([None] * 8 + ["2,1", "source,target,3"]),
        "header": chance.choice([None] * 6 + [True, False]),
        "encoding": chance.choice([None] * 12 + ["utf-16", "ascii"]),
    }
    options = {
        "weight": chance.choice([None, True, True, "weight"]),
        "directed": chance.choice([None, True, False]),
        "format": chance.choice([None] * 30 + [name for name in FORMATS if name != "parquet"]),
    }
    options |= chance.choice([{}] * 6 + [{"strength": True}, {"min_weight": 2}, {"weight": lambda *edge: 1}])
    more = {"label": chance.choice([None] * 8 + ["name", "label"]), "multigraph": chance.choice([None, True])}
    with contextlib.suppress(InputError):
        graph = read(io.BytesIO(data), **shared, **options, **more)
        ends = np.concatenate([graph.tail, graph.head])
        assert ((ends >= 0) & (ends < len(graph.labels))).all()
        assert options["weight"] is None or (graph.weight > 0).all()
    with contextlib.suppress(InputError):
        assert np.isfinite(read_events(io.BytesIO(data), **shared, **options).time).all()
    target = Target(["a", 1, "2", (0, 1)], seed % 2 == 0, seed % 3 == 0, [0, "1"] if seed % 5 == 0 else None)
    with contextlib.suppress(InputError):
        masses = read_masses(io.BytesIO(data), target.nodes, "origin", shared["encoding"])
        assert all(node in target.nodes and 0 <= mass < np.inf for node, mass in masses.items())
    for reader in (read_updates, stream_updates):
        with contextlib.suppress(InputError):
            for _, update in reader(io.BytesIO(data), target, **shared):
                assert 2 <= len(update) <= {"+": 4, "-": 3, "=": 4}[update[0]] + bool(target.keys)
