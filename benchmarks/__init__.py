"""Speed, memory and accuracy beside igraph, NetworKit and rustworkx. Run `python -m benchmarks --help`."""
