"""A format is read by its own rules, checked against what it declares, or refused by name."""

import io
import json
import pickle
import sqlite3

import networkx as nx
import numpy as np
import openpyxl
import pytest
import scipy.io

from oocbc import InputError, read
from oocbc._readers.base import problems
from tests.readers.support import file, listed, raw_scores, text, warned

LINE = {"a": 0, "b": 2, "c": 2, "d": 0}
DETOUR = {1: 0, 2: 1, 3: 0}  # the edge from 1 to 3 is long, or gone
BY_NAME = {"a": 0, "b": 1, "c": 0}
TNTP = (
    "<NUMBER OF NODES> 3 / <NUMBER OF LINKS> 3 / <END OF METADATA> / "
    "~ init_node term_node capacity length ; / 1 2 100 1 ; / 2 3 100 1 ; / 1 3 100 5 ;"
)
NEO4J = (
    "_id,_labels,name,_start,_end,_type,km / 1,:P,a,,,, / 2,:P,b,,,, / 3,:P,c,,,, / "
    ",,,1,2,TO,1 / ,,,2,3,TO,1 / ,,,1,3,TO,9"
)
MARKET = "%%MatrixMarket matrix "


def gexf(edges, attributes="", count=""):
    nodes = "".join(f'<node id="{i}" label="{name}"/>' for i, name in enumerate("abc", 1))
    return f"<gexf><graph>{attributes}<nodes>{nodes}</nodes><edges{count}>{edges}</edges></graph></gexf>"


TITLED = gexf(
    '<edge source="1" target="2"/><edge source="2" target="3"/>'
    '<edge source="1" target="3" weight="1"><attvalues><attvalue for="0" value="9"/></attvalues></edge>',
    '<attributes class="edge"><attribute id="0" title="Weight"><default>1</default></attribute></attributes>',
)
WEIGHTED = {"weight": True}


@pytest.mark.parametrize(
    ("content", "options", "directed", "scores"),
    [
        ("a→pp→b / b→pp→c / c→pp→d", {}, False, LINE),
        ("b pd a c / c pp d / e", {}, False, LINE | {"e": 0}),
        ("a b→likes→c / c→likes→d", {"format": "sif"}, False, {"a b": 0, "c": 1, "d": 0}),
        ("dl / n=3 / format=edgelist1 / data: / 1 2 1 / 2 3 1 / 3 1 1", {}, True, {1: 1, 2: 1, 3: 1}),
        ("DL N=3 / labels: / a,b,c / data: / 0 1 0 / 0 0 1 / 0 0 0", {}, True, BY_NAME),
        ("dl n=3 format=nodelist1 / labels embedded: / data: / a b / b c", {}, True, BY_NAME),
        ("dl n=3 format=lowerhalf diagonal absent / data: / 1 / 9 1", WEIGHTED, False, DETOUR),
        ("#node1→node2→score / a→b→0.9 / b→c→0.8", {}, False, BY_NAME),
        ("protein1 protein2 combined_score / a b 900 / b c 800", {}, False, BY_NAME),
        ("1 2 3 4 / 2 3 / 3 4 5 / 4 5", {"format": "adjlist"}, False, {1: 0.5, 2: 0, 3: 2, 4: 0.5, 5: 0}),
        ("the add 1 / add new 2", WEIGHTED, False, {"the": 0, "add": 1, "new": 0}),
        ("from,to,weight / del,add,1", WEIGHTED, False, {"del": 0, "add": 0}),
        ("b: a c / c: d", {"format": "adjlist"}, False, LINE),
        (TITLED, {"weight": "weight"}, False, DETOUR),
        (TITLED, {"weight": True, "label": "label"}, False, BY_NAME),
        (
            gexf('<edge source="1" target="2" type="dir"/><edge source="2" target="3" type="dir"/>'),
            {},
            True,
            DETOUR,
        ),
        ("p min 3 3 / a 1 2 1 10 5 / a 2 3 1 10 5 / a 1 3 1 10 50", WEIGHTED, True, DETOUR),
        ("% sym dynamic / 1 2 +1 100 / 2 3 +1 200 / 1 3 +1 300 / 1 3 -1 400", {}, False, DETOUR),
        ("% sym dynamic / 3 1 -1 400 / 1 2 +1 100 / 2 3 +1 200 / 1 3 +1 300", {}, False, DETOUR),
        (MARKET + "coordinate real symmetric / 3 3 3 / 2 1 1 / 3 2 1 / 3 1 0", {}, False, DETOUR),
        (MARKET + "coordinate real symmetric / 3 3 3 / 2 1 1 / 3 2 1 / 3 1 0", WEIGHTED, False, DETOUR),
        (MARKET + "array complex hermitian / 3 3 / 0 0 / 0 1 / 0 0 / 0 0 / 1 0 / 0 0", {}, False, DETOUR),
        (",a,b,c / a,0,1,0 / b,1,0,1 / c,0,1,0", {}, False, BY_NAME),
        ("a,b,c / 0,1,9 / 1,0,1 / 9,1,0", WEIGHTED, False, BY_NAME),
        ("a;0;1,5;0 / b;1,5;0;2 / c;0;2;0", WEIGHTED, False, BY_NAME),
        (",c,a,b / a,0,0,1 / b,1,0,0 / c,0,0,0", {"directed": True}, True, BY_NAME),
        ("0 1 0 / 1 0 1 / 0 1 0", {"format": "matrix"}, False, {0: 0, 1: 1, 2: 0}),
        (
            "0,.5,0,0,0 / .5,0,2,0,0 / 0,2,0,0,0 / 0,0,0,0,0 / 0,0,0,0,0",
            {},
            False,
            {0: 0, 1: 1, 2: 0, 3: 0, 4: 0},
        ),
        (TNTP, WEIGHTED, True, DETOUR),
        (TNTP, {"weight": "capacity"}, True, {1: 0, 2: 0, 3: 0}),
        ("An export / " + NEO4J.upper(), {"weight": "km"}, False, DETOUR),
        (',a,b,c / a,0,"1,500.5",0 / b,"1,500.5",0,1 / c,0,1,0', WEIGHTED, False, BY_NAME),
        (NEO4J, {"weight": "km"}, False, DETOUR),
        (NEO4J, {"weight": "km", "label": "name", "directed": True}, True, BY_NAME),
        (
            '{"nodes": [{"name": "a"}, {"name": "b"}, {"name": "c"}], "links": [[0, 1], [1, 2]]}',
            {},
            False,
            BY_NAME,
        ),
    ],
)
def test_each_format_is_read_by_its_rules_and_in_silence(content, options, directed, scores):
    with warned():
        graph = read(text(content), **options)
    assert (graph.directed, raw_scores(graph)) == (directed, scores)


@pytest.mark.parametrize(
    ("content", "parts"),
    [
        ("XA,1,AAA,11,BBB,12 / XA,1,BBB,12,CCC,13 / XB,2,CCC,13,DDD,14", ["--columns"]),
        ("# Nodes: 4 Edges: 3 / 1 2 / 2 3", ["declares 3 edges and lists 2"]),
        (gexf('<edge source="1" target="2"/>', count=' count="2"'), ["declares 2 edges and lists 1"]),
        ("# Directed graph (each unordered pair of nodes is saved once) / 1 2 / 2 3", ["--directed"]),
        ("", ["no nodes or edges"]),
        ("0 1 0 / 1 0 1 / 0 1 0", ["matrix", "--format edges"]),
        (",a,b,c / a,0,1,0 / b,0,0,1 / c,1,0,0", ["not symmetric", "--directed"]),
        ("from,to / Ann Lee,bob / Ann\u00a0Lee,bob", ["'Ann Lee'", r"Ann\xa0Lee"]),
        ("from,to / Jos\u00e9,bob / Jose\u0301,bob", [r"Jos\xe9", r"Jose\u0301"]),
        ("from,to / Ann,bob / ann,bob", ["'Ann' and 'ann'"]),
        ("from,to / 1,2 / 2,NA", ["'NA' as a node"]),
        ("from,to / 7,8 / 7.0,8", ["'7.0' and 7"]),
        (TNTP.replace("<END", "<FIRST THRU NODE> 2 / <END"), ["below 2"]),
    ],
)
def test_a_doubt_is_a_warning(content, parts):
    with warned(*parts):
        read(text(content))


@pytest.mark.parametrize(
    ("content", "message"),
    [
        ("1 2 3 4 / 2 3 / 3 4 5 / 4 5", "adjacency list.*--format adjlist"),
        ("1: 2 3 4", "adjacency list.*--format adjlist"),
        ("% sym unweighted / % 3 3 3 / 1 2 / 2 3", "declares 3 edges and lists 2"),
        ("4 3 / 2 / 1 3 / 2 4", "declares 4 nodes and lists 3"),
        ("*Vertices 3 / *Matrix / 0 1 0 / 1 0 1", "declares 9 cells of a matrix and lists 6"),
        ("dl n=3 / data: / 0 1 0 / 1 0 1", "declares 3 rows and lists 2"),
        (TNTP.rpartition(" / ")[0], "declares 3 links and lists 2"),
        (",a,b,c / a,0,1,0 / b,1,0,1", "declares 3 rows"),
        (",a,b,c / a,0,1,0 / b,1,0,1 / c,0,1,0 / Total,1,2,1", "declares 3 rows.* lists 4"),
        (",a,b,c / a,0,1,0 / b,1,0,x / c,0,1,0", "line 3: Expected a number"),
        ("*Network a / *Vertices 2 / *Arcs / 1 2 / *Network b / *Vertices 2", "second network"),
        ("dl n=2 nm=2 / data: / 0 1 1 0 / 0 1 1 0", "2 networks"),
        ("dl nr=2 nc=3 / data: / 0 1 1 / 0 1 1", "two-mode"),
        ("<graphml><graph/><graph/></graphml>", "second graph"),
        ("[TITLE] / A town / [JUNCTIONS] / 1 10", "EPANET"),
        ("digraph { a -> b }", "DOT"),
        ("nodedef>name VARCHAR / a / edgedef>node1,node2 / a,a", "GDF"),
        ('{"type": "FeatureCollection", "features": []}', "GeoJSON"),
        (",x,y,z / ann,0,1,1 / bob,1,0,0", "different things"),
    ],
)
def test_a_refusal_names_its_cause(content, message):
    with pytest.raises(InputError, match=message):
        read(text(content))


def test_binary_files_are_refused_by_name(tmp_path):
    scipy.io.savemat(tmp_path / "MATLAB", {"a": np.eye(2)})
    np.save(tmp_path / "NumPy", np.eye(2))
    scipy.sparse.save_npz(tmp_path / "SciPy", scipy.sparse.eye_array(2).tocsr())
    (tmp_path / "pickle").write_bytes(pickle.dumps([(1, 2)]))
    database = sqlite3.connect(tmp_path / "GeoPackage")
    database.executescript(f"PRAGMA application_id = {int.from_bytes(b'GPKG')}; CREATE TABLE t (a)")
    database.close()
    for path in tmp_path.iterdir():
        with pytest.raises(InputError, match=f"The file is .*{path.stem}"):
            read(path)


@pytest.mark.parametrize(
    "content",
    [
        ";a;b;c;d / a;0;1,5;0;0 / b;1,5;0;0;0 / c;0;0;0;1.200 / d;0;0;1.200;0",
        ',a,b,c,d / a,0,1.5,0,0 / b,1.5,0,0,0 / c,0,0,0,"1,200" / d,0,0,"1,200",0',
    ],
)
def test_a_whole_matrix_settles_its_decimal_mark(content):
    assert listed(read(text(content), weight=True)) == [("a", "b", 1.5), ("c", "d", 1200)]


@pytest.mark.parametrize("start", ["*Vertices {}", "p sp {} 0", "dl n={} format=edgelist1 data:"])
def test_a_count_is_checked_against_the_memory_before_allocating(start, monkeypatch):
    monkeypatch.setattr(problems, "_memory", lambda: 4 * 10**9)
    with pytest.raises(InputError, match="declares 99,999,999 nodes"):
        read(text(start.format(99_999_999)))


def test_a_count_is_checked_against_the_limit_of_a_nested_control_group(tmp_path, monkeypatch):
    for name, content in {
        "proc/self/cgroup": "0::/a",
        "proc/self/mountinfo": "30 20 0:26 / /sys/fs/cgroup rw - cgroup2 cgroup2 rw",
        "sys/fs/cgroup/a/memory.max": "100000000",
    }.items():
        (tmp_path / name).parent.mkdir(parents=True, exist_ok=True)
        (tmp_path / name).write_text(content)
    monkeypatch.setattr("oocbc._limits.ROOT", tmp_path)
    with pytest.raises(InputError, match="can hold at most 500,000"):
        read(text("*Vertices 2000000"))


@pytest.mark.parametrize("kind", [nx.Graph, nx.DiGraph])
@pytest.mark.parametrize("dump", [nx.node_link_data, nx.adjacency_data, nx.cytoscape_data])
def test_the_json_of_networkx(kind, dump):
    source = kind()
    source.add_weighted_edges_from([("a", "b", 0.5), ("b", "c", 2)])
    source.add_node("alone")
    with warned():
        graph = read(file(json.dumps(dump(source))), weight=True)
    assert (listed(graph), graph.directed) == (list(source.edges(data="weight")), source.is_directed())
    assert graph.labels.tolist() == list(source)


def workbook(**sheets):
    book, out = openpyxl.Workbook(), io.BytesIO()
    book.remove(book.active)
    for title, rows in sheets.items():
        sheet = book.create_sheet(title)
        for row in rows:
            sheet.append(row)
    book.save(out)
    return out.getvalue()


def test_a_workbook_is_read_from_its_sheet_of_edges():
    ties = [["Our club"], [], ["From", "To", "Weight"], ["Lee, Bo", 7.0, 1.5], [7, "cy", 2]]
    content = workbook(People=[["name", "age"], ["cy", 30]], Ties=ties)
    with warned():
        assert listed(read(file(content), weight=True)) == [("Lee, Bo", 7, 1.5), (7, "cy", 2)]
    content = workbook(May=ties, June=[["From", "To"], [1, 2]])
    with warned("'May'", "--sheet"):
        read(file(content))
    with warned():
        assert listed(read(file(content), sheet="June")) == listed(read(file(content), sheet=2)) == [(1, 2)]
    with pytest.raises(InputError, match="no sheet 'July'"):
        read(file(content), sheet="July")


@pytest.mark.parametrize("write", [nx.write_gml, nx.write_graphml, nx.write_gexf, None])
def test_an_attribute_names_the_nodes(tmp_path, write):
    source = nx.path_graph(3)
    nx.set_node_attributes(source, dict(enumerate("abc")), "gene")
    nx.set_node_attributes(source, "x", "team")
    if write:
        write(source, source := tmp_path / "graph")
    assert listed(read(source, label="gene")) == [("a", "b"), ("b", "c")]
    assert listed(read(source)) == [(0, 1), (1, 2)]
    for label, message in [("team", "both be called 'x'"), ("gen", "Choose --label from .*'gene'")]:
        with pytest.raises(InputError, match=message):
            read(source, label=label)


def test_a_table_has_no_attributes_to_name_nodes_by():
    with pytest.raises(InputError, match="Leave out --label"):
        read(text("1 2"), label="name")
