import csv
import io

import pytest
from hypothesis import given
from hypothesis import strategies as st

from oocbc._errors import InputError
from oocbc._graph import edgelist
from oocbc._readers import parse_label, read
from oocbc._readers.base import listing
from oocbc._readers.base.options import checked
from oocbc._readers.tables import edges as table
from oocbc._readers.tables import scanning
from oocbc._readers.tables.layout import find_layout
from tests.readers.support import edges, file, listed

CLEAN = "source,target,weight\nZoë,Bob,1.5\nBob,7,2\n"


@pytest.mark.parametrize(
    "content",
    [
        *(CLEAN.encode(name) for name in ("utf-8", "utf-8-sig", "utf-16", "utf-16-be", "utf-32", "cp1252")),
        *(CLEAN.replace("\n", ending) for ending in ("\r\n", "\r", "\r\r\n", "\n\n", "\n,,\n", ",\n")),
        *(CLEAN.replace(",", separator) for separator in (";", "\t", "|", " ", " , ", "  ")),
        "Zoë Bob 1,5\nBob 7 2",
        "Zoë\tBob\t1.5\nBob 7 2\n",
        "sep=;\nSOURCE;TARGET;WEIGHT\nZoë;Bob;1,5\nBob;7;2\n",
        'Friends, 2024\n\nsource,target,weight\n"Zoë" ,"Bob","1,5"\n# a note\nBob,7,2\n',
        ",a,b,km\n0,Zoë,Bob,1.5\n1,Bob,7,2\n",
        '"from" "to" "weight"\n"1" "Zoë" "Bob" 1.5\n"2" "Bob" "7" 2\n',
        "Weight,Note,Target,Source\n1.5,x,Bob,Zoë\n2,,7,Bob\n",
        "Zoë Bob {'colour': 'red', 'weight': 1.5}\nBob 7 {'weight': np.float64(2.0)}\n",
        "# to from weight\nBob Zoë 1.5 # a note\n7 Bob 2\n",
        CLEAN + CLEAN,
        "0,1,2\nZoë,Bob,1.5\nBob,7,2\n",
        '"boss" "worker" "km"\n"1" "Zoë" "Bob" 1.5\n"2" "Bob" "7" 2\n',
    ],
)
def test_files_as_people_save_them(content):
    assert edges(content, weight=True) == [("Zoë", "Bob", 1.5), ("Bob", 7, 2)]


@pytest.mark.parametrize(
    ("content", "options", "expected"),
    [
        ("NA,null\n007,7\n1e3,7.0\n", {}, [("NA", "null"), ("007", 7), ("1e3", "7.0")]),
        ("#python #java\nann #java\n#go ann\n", {}, [("#python", "#java"), ("ann", "#java"), ("#go", "ann")]),
        ("source,target\n#a,b\n%c,d\n", {}, [("#a", "b"), ("%c", "d")]),
        ("#two words\n1 2\n#3 4\n", {}, [(1, 2)]),
        ("source target\ntarget sink\n", {}, [("source", "target"), ("target", "sink")]),
        ("node1 node2\nnode3 node4\n", {}, [("node1", "node2"), ("node3", "node4")]),
        ("person,friend\nann,bob\n", {}, [("ann", "bob")]),
        ("My small graph\nleft right\n1 2\n", {}, [(1, 2)]),
        (",0,1\n0,5,6\n1,6,7\n", {}, [(5, 6), (6, 7)]),
        ("0,1\n5,6\n", {"header": True}, [(5, 6)]),
        ("from,to\n5,6\n", {"header": False}, [("from", "to"), (5, 6)]),
        ("p,q,r\n1,2,3\n", {"columns": "r,1,q"}, [(3, 1, 2)]),
        ("a:b\n", {"separator": ":"}, [("a", "b")]),
        ("Анна,Иван\n".encode("cp1251"), {"encoding": "cp1251"}, [("Анна", "Иван")]),
        ("a;b;1.234,5\nb;c;1,234\n", {"weight": True}, [("a", "b", 1234.5), ("b", "c", 1.234)]),
        ("% bip unweighted\n1 1\n1 2\n", {}, [("L1", "R1"), ("L1", "R2")]),
        ("", {}, []),
        ("1,2\n#DIV/0!,2\n#a note, in words\n#3,4\n", {}, [(1, 2), ("#DIV/0!", 2)]),
        ("#N/A\t2\n1\t2\n", {}, [("#N/A", 2), (1, 2)]),
        ("0,1\n1,2\n2,3\n", {}, [(0, 1), (1, 2), (2, 3)]),
    ],
)
def test_labels_headers_and_options(content, options, expected):
    assert edges(content, **options) == expected


@pytest.mark.parametrize(
    ("content", "options", "message"),
    [
        ("1 2\n3\n", {}, "line 2: .*--separator"),
        ("a b\nb c\nNew York c\n", {}, "line 3: .*quotes"),
        ("source,target\na,b\nSmith, J,c\n", {}, "line 3: .*quotes"),
        ('a,b\n"c,d\ne,f\n', {}, "line 2: A quote"),
        ("#my note\nann bob\n", {}, "line 1: .*comment or an edge"),
        ('a,b,"1,234"\n', {"weight": True}, "line 1: .*1234 or a fraction"),
        *(
            (f"1 2 1\n2 3 {w}\n", {"weight": True}, r"line 2: The edge \(2, 3\)")
            for w in ("0", "-1", "nan", "x", "")
        ),
        ("source,target\n1,2\n", {"weight": "km"}, "no column 'km'"),
        ("source,weight\na,2\n", {}, "only one end"),
        ("a,b\nАнна,Иван\n".encode("cp1251"), {}, "line 2: .*--encoding"),  # noqa: RUF001
        ('{"nodes": []}', {}, "JSON"),
        ("1 2\n#N/A 2\n", {}, "line 2: .*comment or an edge"),
        ("#save.py\n# GMT Mon Jan  1 12:00:00 2024\n# \n1 2 3\n2 3\n3 1\n", {}, "adjacency list"),
        ("Source,Target,Type\n" + "1,2,Directed\n" * 400 + "2,3,Up\n", {}, "line 402: .*not a direction"),
        (b"a,b\nZo\xc3\xab,Ren\xe9\n", {}, "line 2: Only part of the text is UTF-8"),
    ],
)
def test_refusals(content, options, message):
    with pytest.raises(InputError, match=message):
        edges(content, **options)


@pytest.mark.parametrize(
    ("content", "options", "remedies"),
    [
        (CLEAN, {}, []),
        ("ann bob\nbob cy\ncy di\n", {}, []),
        (CLEAN.encode("cp1252"), {}, ["--encoding"]),
        (CLEAN.encode("cp1252"), {"encoding": "cp1252"}, []),
        ("ann,bob\n1,2\n2,3\n", {}, ["--no-header"]),
        ("ann,bob\n1,2\n2,3\n", {"header": True}, []),
        ("boss,worker\nann,bob\nbob,cy\n", {}, ["--header"]),
        ("0,1\n5,6\n6,7\n", {}, ["--header"]),
        ("0,5,6\n1,6,7\n2,7,8\n", {}, ["--columns 2,3"]),
        ("0,5,6\n1,6,7\n2,7,8\n", {"columns": "1,2"}, []),
    ],
)
def test_each_guess_names_the_option_that_overrides_it(content, options, remedies):
    guesses = read(file(content), **options).guesses
    assert [guess.rpartition("give ")[2].rstrip(".") for guess in guesses] == remedies


def test_the_type_column_of_gephi_gives_the_direction(monkeypatch):
    monkeypatch.setattr(table, "LARGE", 0)
    content = "Source,Target,Type,Id,Label,Weight\n1,2,Directed,0,,1.0\n2,3,Undirected,1,,1.0\n"
    assert edges(content) == [(1, 2), (2, 3), (3, 2)]
    assert edges(content, directed=False) == [(1, 2), (2, 3)]
    assert not read(file(content.replace("Directed", "Undirected"))).directed
    assert not read(file(content.replace("Directed", "friend"))).directed


def test_the_compiled_path_keeps_a_label_that_looks_like_a_comment(monkeypatch):
    monkeypatch.setattr(table, "LARGE", 0)
    assert edges("1,2\n#DIV/0!,2\n# 3,4\n") == [(1, 2), ("#DIV/0!", 2)]


@given(
    st.lists(st.tuples(st.integers(0, 5), st.integers(0, 5), st.integers(1, 9))),
    st.booleans(),
    st.sampled_from([1, 20]),
)
def test_the_first_of_repeated_edges_stays_at_their_smallest_weight(triples, directed, bits):
    proper = [(u, v, w) for u, v, w in triples if u != v]
    expected = {}
    for u, v, w in proper:
        key = (v, u) if not directed and (v, u) in expected else (u, v)
        expected[key] = min(w, expected.get(key, w))
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(edgelist, "_HASH_BITS", bits)
        graph = read(triples, weight=True, directed=directed)
    assert listed(graph) == [(*edge, w) for edge, w in expected.items()]
    assert (graph.loops, graph.repeats) == (len(triples) - len(proper), len(proper) - len(expected))


label = st.text('ab7#%,;"é -', min_size=1, max_size=4).filter(lambda text: text == text.strip())


@given(st.lists(st.tuples(label, label), max_size=8), st.sampled_from(",;\t|"))
def test_any_quoted_labels_come_back(pairs, separator):
    out = io.StringIO()
    csv.writer(out, delimiter=separator, quoting=csv.QUOTE_ALL).writerows([("source", "target"), *pairs])
    assert edges(out.getvalue()) == listed(read([tuple(map(parse_label, pair)) for pair in pairs]))


node = st.sampled_from([*"012345" * 6, "-3", "9" * 18, '"4"', "007", "-0", "9" * 19, "é", '"a b"'])
row = st.tuples(node, node, st.sampled_from(["1", "0.1", "2e3", "0.30000000000000004"]))


@given(
    st.lists(row | st.sampled_from([(), ("# note",)]), max_size=12),
    st.sampled_from([" ", ", ", "\t"]),
    st.booleans(),
)
def test_the_compiled_path_agrees_with_the_plain_one(rows, separator, directed):
    content = "\n".join(separator.join(fields) for fields in [("1", "2", "3"), *rows]).encode()

    def facts():
        graph = read(file(content), weight=True, directed=directed, format="edges")
        return graph.labels.tolist(), listed(graph), graph.loops, graph.repeats

    expected = facts()
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(table, "LARGE", 0)
        patch.setattr(listing, "MANY", 1)
        patch.setattr(scanning, "BLOCK", 20)
        assert facts() == expected
        assert scanning.scan(content, find_layout(content, checked(weight=True))) is not None
