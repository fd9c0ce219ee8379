"""Graphs, updates, masses and timestamped edges, from files and from Python objects."""

from oocbc._readers.base.fields import parse_label
from oocbc._readers.base.options import FORMATS
from oocbc._readers.events import Events, read_events
from oocbc._readers.graphs import read
from oocbc._readers.tables.masses import read_masses
from oocbc._readers.tables.updates import Target, read_updates, stream_updates

__all__ = [
    "FORMATS",
    "Events",
    "Target",
    "parse_label",
    "read",
    "read_events",
    "read_masses",
    "read_updates",
    "stream_updates",
]
