"""Out-of-core betweenness centrality that stays current while the graph changes."""
