"""Adding gains to scores, so that a score that should be 0 is exactly 0.

Adding and subtracting leaves a residue in proportion to the largest value that a score has had. So
each score has a peak, which is at least that value, and a score far below its peak is taken as 0.
"""

import numpy as np

from oocbc._jit import jit
from oocbc._types import Array, Floats

HEADROOM = 2.0  # a peak is set this far above its score, so that it seldom changes
_RESIDUE = 5e-13
_HIGHEST = 3e38  # that a peak can hold. Above it, a residue may stay.


@jit
def absorb(
    gain: Floats, ids: Array, score: Floats, peak: Array, touched: Array, raised: Array
) -> tuple[int, int, float, float]:
    """Move the gains into the scores, and list the scores and the peaks that changed.

    `ids` says which score each gain is for, unless it is empty.
    Return the lengths of both lists, the largest value involved, which is inf if one was not finite, and the
    largest that was taken as 0.
    """
    count = peaks = 0
    largest, erased, size = 0.0, 0.0, min(len(gain), len(ids) or len(score))
    for start in range(0, size, 64):
        block, busy = gain[start : min(start + 64, size)], False
        for i in range(len(block)):
            busy |= block[i] != 0.0
        if busy:
            for i in range(len(block)):
                touched[count] = start + i
                count += block[i] != 0.0
    for at in range(count):
        own = touched[at]
        i = touched[at] = ids[own] if len(ids) else own
        value = score[i] + gain[own]
        gain[own] = 0.0
        largest = max(largest, score[i], value) if np.isfinite(value) else np.inf
        if value > peak[i]:
            peak[i] = min(HEADROOM * value, _HIGHEST)
            raised[peaks] = i
            peaks += 1
        score[i] = value if value > _RESIDUE * peak[i] else 0.0
        erased = max(erased, value - score[i])
    return count, peaks, largest, erased
