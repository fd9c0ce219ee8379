"""Files of origins and destinations, and the lines of an update file that set masses."""

import pytest

from oocbc import InputError
from oocbc._readers import Target, read_masses, read_updates, stream_updates
from tests.readers.support import text, warned

NODES = ["ann", "New York", "#x", "id", 1, 2, "3", (0, 1)]
MASSES = {"ann": 1.5, 2: 1200}


@pytest.mark.parametrize(
    ("content", "expected"),
    [
        ("ann / 2 / ann", {"ann": 1, 2: 1}),
        ("Node / 1 / 3", {1: 1, "3": 1}),
        ("id / ann", {"id": 1, "ann": 1}),
        ("New York / ann", {"New York": 1, "ann": 1}),
        ('"New York" 2 / (0, 1) 0', {"New York": 2, (0, 1): 0}),
        ("# homes / #x,4 / #ann,2", {"#x": 4}),
        ("ann,1.5 / 2,1200", MASSES),
        ("ann 1.5 / 2.0 1200 # a tower", MASSES),
        ("node,mass / ann,1.5 / node,mass / 2,1200", MASSES),
        ("id,homes / ann,1.5 / 2,1200", MASSES),
        ("place→people / ann→1.5 / 2→1200", MASSES),
        ("Our town /  / node;mass / ann;1,5 / 2;1.200", MASSES),
        (",0 / ann,1.5 / 2,1200", MASSES),
        ("osmid,0 / ann,1.5 / 2,1200", MASSES),
        (",node,homes,note / 0,ann,1.5,old / 1,2,1200,", MASSES),
        ('"node" "homes" / "1" "ann" 1.5 / "2" "2" 1200', MASSES),
        ("destination,origin,node / 1,1.5,ann / 2,1200,2", MASSES),
        ("id,name,mass / 70,ann,1.5 / 71,2,1200", MASSES),
    ],
)
def test_masses_as_people_save_them(content, expected):
    with warned():
        assert read_masses(text(content), NODES) == expected


@pytest.mark.parametrize(
    ("content", "message"),
    [
        ("anne / ann", "line 1: The graph has no node 'anne'"),
        ("anne,5 / ann,2", "line 1: The graph has no node 'anne'"),
        ("anne,NA / ann,2", "line 1: The graph has no node 'anne'"),
        ("ann / name / 1", "line 2: The graph has no node 'name'"),
        ("node,mass / 9,1", "line 2: The graph has no node '9'"),
        ("New\u00a0York", r"a node 'New York', but no 'New\\xa0York'"),
        ("ann,-1", "line 1: The node 'ann' has the mass '-1'"),
        ("1,2 / ann,inf", "line 2: The node 'ann' has the mass 'inf'"),
        ("ann,many / 1,2", "line 1: The node 'ann' has the mass 'many'"),
        ("node,mass / ann, / 1,2", "line 2: The node 'ann' has no mass"),
        ("ann,1 / ann,2", "line 2: The node 'ann' is listed again"),
        ("ann,1,2", "line 1: Expected a node and perhaps its mass"),
        ("node,lat,lon / ann,50,8", "any of the columns 'lat', 'lon'"),
        ("node,destination / ann,2", "destinations, and not of origins"),
        ('ann,"1,200"', "may be 1200 or a fraction"),
    ],
)
def test_a_refusal_names_its_line(content, message):
    with pytest.raises(InputError, match=message):
        read_masses(text(content), NODES)


@pytest.mark.parametrize(
    ("content", "part", "expected"),
    [
        ("homes / 1 / 2", "as a header", {1: 1, 2: 1}),
        ("ann,3 / 1 / 2", "mass of 1 to the 2 without", {"ann": 3, 1: 1, 2: 1}),
        ("node,kind / ann,shop", "no column of numbers", {"ann": 1}),
        (",0 / 1,2 / 2,3", "If it numbers the rows", {1: 2, 2: 3}),
        ("node,mass", "no origins", {}),
    ],
)
def test_a_doubt_is_a_warning(content, part, expected):
    with warned(part):
        assert read_masses(text(content), NODES) == expected


@pytest.mark.parametrize("reader", [read_updates, stream_updates])
@pytest.mark.parametrize(
    "content",
    [
        "= ann 1.5 0 / = 3 - 2 / = 1 4",
        "=;ann;1,5;0 / '=;3;;2 / =;1;4;NA",
        "op,source,target,weight / =,ann,1.5,0 / =,3,,2 / =,1,4,",
        "node,origin,destination / ann,1.5,0 / 3,,2 / 1,4,",
        "Destination,Origin,Node,Op / 0,1.5,ann,= / 2,,3,= / ,4,1,=",
        "op,source,target,origin,destination / =,ann,,1.5,0 / =,3,,,2 / =,1,,4,",
    ],
)
def test_updates_set_masses(reader, content):
    with warned():
        found = [update for _, update in reader(text(content), Target(NODES))]
    assert found == [("=", "ann", 1.5, 0), ("=", "3", None, 2), ("=", 1, 4, None)]


@pytest.mark.parametrize("reader", [read_updates, stream_updates])
@pytest.mark.parametrize(
    ("content", "expected"),
    [
        ("node,destination / ann,5", [("=", "ann", None, 5)]),
        ("origin,destination / 1,2", [("+", 1, 2)]),
        ("op,origin,destination / -,1,2 / =,ann,5", [("-", 1, 2), ("=", "ann", 5, None)]),
    ],
)
def test_origin_and_destination_are_ends_unless_a_column_holds_the_node(reader, content, expected):
    with warned():
        assert [update for _, update in reader(text(content), Target(NODES))] == expected


@pytest.mark.parametrize("reader", [read_updates, stream_updates])
@pytest.mark.parametrize(
    ("content", "message"),
    [
        *((line, "line 1: Expected `= v origin") for line in ("=", "= ann", "= ann - -", "= ann 1 2 3")),
        *((f"= ann 1 {word}", f"line 1: .* the mass '{word}'") for word in ("-1", "nan", "inf", "x")),
        ("node,mass / ann,5", "which mass to set"),
        ("op,node,origin,destination / +,ann,1,", "line 2: .*masses only"),
    ],
)
def test_a_bad_line_of_masses_is_named(reader, content, message):
    with pytest.raises(InputError, match=message):
        list(reader(text(content), Target(NODES)))
