"""What tools/demo runs. It uses the library as any program would."""

import random
import statistics
import sys
import time

import click

import oocbc
from oocbc._apps.cli import options
from oocbc._apps.cli.program import Program
from oocbc._apps.terminal import duration, say, shortened, table

TOP = 5
LARGE = 4 * 10**9  # bytes of columns that a demonstration should not write


@click.command("tools/demo", cls=Program)
@click.argument("file", required=False)
@click.option("--nodes", type=click.IntRange(10), default=4000, help="The size of the generated graph.")
@click.option("--updates", type=click.IntRange(1), default=40, help="How many edges to add or remove.")
@options.reading()
def demo(file, nodes, updates, **reading):
    """Index a generated graph or FILE, update it, and compare with a recomputation."""
    graph = oocbc.read(file or social_graph(nodes), **reading)
    if len(graph.tail) < 2:
        raise oocbc.InputError("The graph has fewer than two edges. Give a larger one.")
    weighted, progress = graph.weight is not None, sys.stderr.isatty()
    say(f"{file or 'A generated social graph'}: {len(graph.labels):,} nodes, {len(graph.tail):,} edges")
    warm_up(graph.directed, weighted)
    sources = "all" if 11 * len(graph.labels) ** 2 < LARGE else 256

    started = time.perf_counter()
    with oocbc.build(graph, weight=weighted, sources=sources, seed=0, progress=progress) as index:
        say(f"Indexed {len(index.sources):,} sources in {duration(time.perf_counter() - started)}.")
        before = index.betweenness()
        reports = [index.apply([update]) for update in random_updates(index, updates)]
        show_top(before, index.betweenness(), updates)
        compare(index, reports, weighted)


def social_graph(nodes):
    """Each newcomer links to three others, and prefers those who have many links."""
    rng, edges = random.Random(0), [(0, 1), (1, 2), (2, 0)]
    for node in range(3, nodes):
        edges += [(node, rng.choice(rng.choice(edges))) for _ in range(3)]
    return edges


def random_updates(index, count):
    """Yield insertions and removals in turn."""
    rng, nodes, edges = random.Random(1), index.nodes, index.edges
    for turn in range(count):
        if turn % 2:
            yield "-", *edges.pop(rng.randrange(len(edges)))
        else:
            u, v = rng.sample(nodes, 2)
            if not index.has_edge(u, v):
                edges.append((u, v))
            yield "+", u, v


def warm_up(directed, weighted):
    """Compile or load the kernels, so that the times leave that out."""
    edges = [(u, v, 1) for u, v in social_graph(100)]
    oocbc.betweenness(edges, directed=directed, weight=weighted)
    for strategy in ("pairs", "sweep"):
        with oocbc.build(edges, directed=directed, weight=weighted, strategy=strategy) as index:
            for update in random_updates(index, 4):
                index.apply([update])


def show_top(before, after, updates):
    rows = [(shortened(node), f"{before[node]:.6f}", f"{score:.6f}") for node, score in after.top(TOP)]
    say("")
    for line in table([("node", "before", f"after {updates} updates"), *rows], "<>>"):
        say(f"  {line}")
    say("")


def compare(index, reports, weighted):
    scores, graph = index.betweenness(), index.to_edgelist()
    started = time.perf_counter()
    fresh = oocbc.betweenness(graph, weight=weighted, sources="all" if scores.exact else index.sources)
    recomputation = time.perf_counter() - started
    update = statistics.mean(report.seconds for report in reports)
    skipped = statistics.mean(report.sources_skipped for report in reports)
    difference = abs(fresh.to_numpy() - scores.to_numpy()).max() / (fresh.to_numpy().max() or 1)
    rows = [
        ("One update, synced to disk (mean)", duration(update)),
        (
            "Recomputing with oocbc.betweenness",
            f"{duration(recomputation)}, {recomputation / update:,.1f} times as long",
        ),
        ("Sources skipped by an update (mean)", f"{skipped:,.0f} of {len(index.sources):,}"),
        ("Difference from the recomputation", f"{difference:.1e} of the largest score"),
    ]
    for line in table(rows, "<<"):
        say(line)
    if not difference < 1e-9:
        raise oocbc.Error("The updated scores differ from the recomputed ones. Please report this.")


if __name__ == "__main__":
    demo(prog_name="tools/demo")
