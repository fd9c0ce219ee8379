"""Out-of-core betweenness centrality that stays current while the graph changes."""

from oocbc._api.functions import betweenness, build, edge_betweenness, estimate, open, repair
from oocbc._api.index import Index, Report
from oocbc._api.preview import Preview
from oocbc._api.scores import Scores
from oocbc._apps.communities import Communities, communities, girvan_newman, girvan_newman_edges
from oocbc._apps.replay import Replay, replay
from oocbc._errors import (
    ClusterError,
    DamageError,
    Error,
    InputError,
    InputWarning,
    LimitError,
    LockedError,
    MissingExtraError,
    NotFoundError,
    StorageError,
)
from oocbc._graph.edgelist import EdgeList
from oocbc._methods.costs import Estimate
from oocbc._readers import read

__version__ = "0.1.0"

__all__ = [
    "ClusterError",
    "Communities",
    "DamageError",
    "EdgeList",
    "Error",
    "Estimate",
    "Index",
    "InputError",
    "InputWarning",
    "LimitError",
    "LockedError",
    "MissingExtraError",
    "NotFoundError",
    "Preview",
    "Replay",
    "Report",
    "Scores",
    "StorageError",
    "betweenness",
    "build",
    "communities",
    "edge_betweenness",
    "estimate",
    "girvan_newman",
    "girvan_newman_edges",
    "open",
    "read",
    "repair",
    "replay",
]
