import io
import warnings
from contextlib import contextmanager

import networkx as nx

from oocbc import InputWarning, read


def file(content, name=None):
    opened = io.BytesIO(content.encode() if isinstance(content, str) else content)
    opened.name = name
    return opened


def text(lines, name=None):
    """A file in which ` / ` separates lines and `→` is a tab."""
    return file(lines.replace(" / ", "\n").replace("→", "\t") + "\n", name)


def listed(graph):
    labels = graph.labels.tolist()
    columns = [[labels[i] for i in graph.tail], [labels[i] for i in graph.head]]
    return list(zip(*columns, *([] if graph.weight is None else [graph.weight.tolist()]), strict=True))


def edges(content, **options):
    return listed(read(file(content), **options))


def raw_scores(graph):
    """Score what was read with networkx, so that only the reader is under test."""
    plain = nx.DiGraph() if graph.directed else nx.Graph()
    plain.add_nodes_from(graph.labels.tolist())
    plain.add_weighted_edges_from((*edge, 1)[:3] for edge in listed(graph))
    return nx.betweenness_centrality(plain, normalized=False, weight="weight")


@contextmanager
def warned(*parts):
    """Expect one warning that holds all the parts, or with no parts none."""
    with warnings.catch_warnings(record=True, action="always", category=InputWarning) as caught:
        yield
    messages = [str(warning.message) for warning in caught if warning.category is InputWarning]
    assert len(messages) == bool(parts), messages
    assert [part for part in parts if part not in messages[0]] == [], messages
