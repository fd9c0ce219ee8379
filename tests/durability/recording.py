"""Playing a story on a disk that can lose power, and keeping every moment at which it might."""

import errno
from contextlib import closing
from typing import NamedTuple

import pytest

import oocbc
from tests.durability.power import Disk, Moment
from tests.durability.stories import Player, Step
from tests.durability.taps import SYNCS, callers, tapped


class Killed(BaseException):
    """The process is dead, though its writes live on in the page cache."""


class Cut(NamedTuple):
    """Just before a sync, or just after a step has returned."""

    moment: Moment
    number: int  # of the step
    step: Step
    allowed: list  # truths
    callers: tuple


class Recorder:
    """`without` is a call site whose syncs do nothing. `spared` gathers what they would have covered."""

    def __init__(self, root, without=None):
        self.cuts, self.spared = [], set()
        self._root, self._without = root, without

    def play(self, steps, truth):
        """Return the truth at the end."""
        player, unsynced = Player(self._root / "index"), []  # the earlier truths that a cut may lead back to
        with closing(Disk(self._root)) as self._disk, tapped(self._listen):
            for number, step in enumerate(steps):
                after, self._hits, self._dead = step.leads_to(truth), 0, False
                self._now = number, step, [*unsynced, truth, after]
                if step.mishap:
                    with pytest.raises(Killed if step.mishap[0] == "kill" else oocbc.StorageError):
                        player.take(step)
                    if self._dead:
                        player.die()
                else:
                    player.take(step)
                    if step.action == "apply" and not player.index._engine.settings.sync:
                        unsynced.append(truth)
                    elif step.action in ("apply", "sync", "flush", "close"):
                        unsynced.clear()
                    truth = after
                self.cuts.append(Cut(self._disk.moment(), number, step, [*unsynced, truth], ()))
            player.die()
        return truth

    def _listen(self, name, target, *_):
        if self._dead:
            raise Killed
        if name in ("rename", "remove", "truncate"):
            self._disk.look()
        if name in SYNCS:
            self.cuts.append(Cut(self._disk.moment(), *self._now, stack := callers()))
            self._meet_mishap(stack[0][0], target)
            if stack[0] == self._without:
                self.spared.update(self._disk.covered_by(target))
            else:
                self._disk.sync(target)

    def _meet_mishap(self, function, target):
        how, where, number = self._now[1].mishap or (None, None, None)
        self._hits += function == where
        if function == where and self._hits == number:
            if how == "kill":
                self._dead = True
                raise Killed
            self._disk.fail_sync(target)
            raise OSError(errno.EIO, "Input/output error")


def set_up(root, story):
    """Take the given steps in a new folder, and return the truth."""
    root.mkdir()
    return Recorder(root).play(story.given, None)
