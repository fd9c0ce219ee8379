"""Girvan-Newman communities, by incremental update (Kourtellis et al. 2015, section 6.3)."""

from oocbc._apps.communities.splits import Communities, communities, girvan_newman, girvan_newman_edges

__all__ = ["Communities", "communities", "girvan_newman", "girvan_newman_edges"]
