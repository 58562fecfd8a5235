"""Shares blocks of scenarios, or the columns of a long pass, among the processor's cores.

XLCDO_THREADS sets how many are used.
"""

import functools
import os
from collections.abc import Callable, Sequence
from concurrent.futures import ThreadPoolExecutor
from contextvars import ContextVar
from typing import TypeVar

import numpy as np

from xlcdo.numerics.arrays import Flags
from xlcdo.pricing.work import charge, counted

Item = TypeVar("Item")
Outcome = TypeVar("Outcome")

_LEAST_SHARE = 4e-4  # seconds of work that repay waking a thread
_IS_HELPER = ContextVar("is_helper", default=False)


def thread_count() -> int:
    given = os.environ.get("XLCDO_THREADS", "")
    if given.isdecimal():
        return max(int(given), 1)
    return len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1


@functools.cache
def _helpers(count: int, process: int) -> ThreadPoolExecutor:
    """They are kept, as a thread takes long to start. A forked `process` has none of its parent's."""
    return ThreadPoolExecutor(count, initializer=_IS_HELPER.set, initargs=(True,))


def each_block(work: Callable[[Item], Outcome], blocks: Sequence[Item], ahead: float = 0.0) -> list[Outcome]:
    """The blocks do not depend on the number of threads, so neither does any digit of the results.

    The first block builds what the others share, and shows how much work they are. The caller expects to ask
    for `ahead` times as much again.
    """
    if len(blocks) == 1 or _IS_HELPER.get():
        return [*map(work, blocks)]
    with counted() as trial:
        first = work(blocks[0])
    charge(trial.spent * len(blocks), ahead * trial.spent * len(blocks))
    # An error or an interrupt cancels the blocks that have not begun.
    return [first, *_helpers(thread_count(), os.getpid()).map(work, blocks[1:])]


def each_share(work: Callable[[Flags | None], Outcome], columns: int, seconds: float) -> list[Outcome]:
    """One pass, of about that much work, for each share of its columns; or for all, which is None."""
    charge(seconds)
    count = min(columns, int(seconds / _LEAST_SHARE))
    if count < 2 or _IS_HELPER.get() or (count := min(count, thread_count())) < 2:
        return [work(None)]
    own, *others = (np.arange(columns) % count == share for share in range(count))
    found = _helpers(thread_count(), os.getpid()).map(work, others)
    return [work(own), *found]
