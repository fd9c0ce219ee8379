"""What is built on indexes and scores: commands, exports, plots, replay, communities, networkx."""
