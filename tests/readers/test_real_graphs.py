import numpy as np
import pytest

from oocbc._readers import read, read_events

COUNTS = [
    ("ca-GrQc.txt", False, 5_242, 14_484),
    ("ca-HepTh.txt", False, 9_877, 25_973),
    ("oregon1_010526.txt.gz", False, 11_174, 23_409),
    ("out.advogato", False, 6_539, 39_285),
    ("facebook_combined.txt", False, 4_039, 88_234),
    ("power.graph", False, 4_941, 6_594),
    ("wiki-Vote.txt", True, 7_115, 103_689),
    ("as-caida20071105.txt", False, 26_475, 53_381),
    ("slashdot-threads.txt.gz", False, 51_083, 116_573),
    ("gowalla.txt.gz", False, 196_591, 950_327),
    ("panama.txt.gz", False, 556_686, 702_437),
    ("luxembourg.osm.graph", False, 114_599, 119_666),
    ("eva.txt.gz", False, 7_253, 6_711),
    ("CollegeMsg.txt.gz", False, 1_899, 13_838),
    ("out.munmun_digg_reply", False, 30_398, 85_155),
    ("rome99.gr", True, 3_353, 8_859),
    ("netscience.gml", False, 1_589, 2_742),
    ("USAir97.net", False, 332, 2_126),
    ("foodweb-baydry.konect", True, 128, 2_137),
    ("chesapeake.mtx", False, 39, 170),
    ("lesmis.graph", False, 77, 254),
    ("LesMiserables.gexf", False, 77, 254),
    ("airlines.graphml", False, 235, 1_297),
]


@pytest.mark.parametrize(("name", "directed", "nodes", "edges"), COUNTS)
def test_counts(data, name, directed, nodes, edges):
    graph = read(data / name, directed=directed)
    assert (len(graph.labels), len(graph.tail)) == (nodes, edges)


@pytest.mark.parametrize(
    ("name", "format", "directed", "weight_name"),
    [
        ("out.advogato", "konect", True, "column 3"),
        ("rome99.gr", "dimacs", True, "length"),
        ("netscience.gml", "gml", False, "value"),
        ("USAir97.net", "pajek", False, "weight"),
        ("lesmis.graph", "metis", False, "weight"),
        ("LesMiserables.gexf", "gexf", False, "weight"),
    ],
)
def test_declarations(data, name, format, directed, weight_name):
    graph = read(data / name, weight=True)
    assert (graph.format, graph.directed, graph.weight_name) == (format, directed, weight_name)


def test_snap_comments_declare_no_direction(data):
    assert not read(data / "ca-GrQc.txt").directed


def test_two_formats_of_one_graph_have_the_same_weights(data):
    metis, gexf = (read(data / name, weight=True) for name in ("lesmis.graph", "LesMiserables.gexf"))
    assert sorted(metis.weight) == sorted(gexf.weight)


@pytest.mark.parametrize(
    ("name", "count", "directed"),
    [("CollegeMsg.txt.gz", 59_835, False), ("out.munmun_digg_reply", 87_627, True)],
)
def test_events(data, name, count, directed):
    events = read_events(data / name)
    assert (len(events.time), events.directed, events.weight) == (count, directed, None)
    assert events.time[0] > 1e9
    assert (np.diff(events.time) >= 0).all()
