"""Exact reductions of undirected graphs, after Bentert et al., for node and edge scores.

`blocks` folds trees and splits at cut nodes. `chains` contracts runs of nodes of degree 2, and
`chain_pairs` accounts for the pairs that end inside them. A node's mass is the number of nodes of the
whole graph that it stands for, so a pair counts with the product of its masses.
"""
