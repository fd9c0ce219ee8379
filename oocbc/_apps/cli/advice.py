"""Which kind of index suits a graph, as the manual's page on kinds has it."""

from contextlib import suppress
from typing import Any

import oocbc
from oocbc._apps.terminal import duration, table
from oocbc._graph.edgelist import EdgeList
from oocbc._methods.costs import amount

LONG = 600.0  # seconds to compute all scores, from which on estimates and clusters are worth naming
_DEAREST = 10  # computations of all scores that a core's build may cost, unless it is over in a second


def choices(edges: EdgeList, plain: oocbc.Estimate, free: int, **options: Any) -> list[str]:
    """`plain` is what `oocbc.estimate` gives for `sources="none"` and these options."""
    often = now_and_then = f"--sources none ({amount(plain.disk)})"
    if options["cutoff"] is None:
        with suppress(oocbc.LimitError):
            core = oocbc.estimate(edges, sources="core", **options)
            if core.disk <= free and core.seconds <= max(_DEAREST * plain.seconds, 1.0):
                often = f"--sources core ({amount(core.disk)})"
    rows = [
        ("seldom, or in large batches:", "no index, but `oocbc scores GRAPH`"),
        ("an edge now and then:", now_and_then),
        ("hundreds of times while open:", often),
    ]
    lines = [f"Computing all scores takes about {duration(plain.seconds)}. If the graph changes"]
    lines += [f"  {line}" for line in table(rows, "<<")]
    if plain.seconds >= LONG:
        all_pairs = all(options[name] is None for name in ("cutoff", "origins", "destinations"))
        lines.append(f"To wait less, use --cluster{', or --epsilon 0.01 for estimates' * all_pairs}.")
    return lines
