"""The scores that some updates would give."""

import functools

from oocbc._api.scores import Scores
from oocbc._api.view import View
from oocbc._engine.state import State


class Preview:
    """The scores as they would be after some updates. Get one from `Index.preview`.

    It stays as it is when the index changes or closes.

    Examples
    --------
    >>> import oocbc
    >>> with oocbc.build([(0, 1), (1, 2), (2, 0)]) as index:
    ...     index.preview([("-", 0, 2)]).betweenness()[1], index.betweenness()[1]
    (1.0, 0.0)
    """

    def __init__(self, state: State) -> None:
        self._state = state

    @functools.cached_property
    def _view(self) -> View:
        return View(self._state)

    def betweenness(self, normalized: bool = True, endpoints: bool = False) -> Scores:
        """Return the `Scores` of the nodes. `normalized` and `endpoints` are as for an `Index`."""
        return self._view.node_scores(normalized, endpoints)

    def edge_betweenness(self, normalized: bool = True) -> Scores:
        """Return the `Scores` of the edges. `normalized` is as for `Index.betweenness`."""
        return self._view.edge_scores(normalized)
