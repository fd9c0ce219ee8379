"""Replaying timestamped edges on a simulated clock (Kourtellis et al. 2015, sections 5.3 and 6.2)."""

from oocbc._apps.replay.result import Replay
from oocbc._apps.replay.run import replay

__all__ = ["Replay", "replay"]
