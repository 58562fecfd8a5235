"""The defaults that a pool has had, and when. They settle what is left of a position, and its cash."""

from dataclasses import dataclass, replace
from datetime import date
from typing import NamedTuple

import numpy as np

from xlcdo.contracts.pool import Pool
from xlcdo.frozen import cached_property
from xlcdo.numerics.arrays import Flags, Floats

_NEVER = date.max.toordinal()
SAME_SHARE = 1e-9  # of the pool; a smaller change in the factor or the loss is rounding


@dataclass(frozen=True, eq=False)
class Defaults:
    """A pool as it stood at some time. `turns` orders the names that had defaulted, and is else inf."""

    pool: Pool
    turns: Floats

    @classmethod
    def of(cls, pool: Pool) -> "Defaults":
        """All that the pool has had. One with no date comes after those that have one."""
        days = [(day or date.max).toordinal() for day in pool.default_dates] or _NEVER
        return cls(pool, np.where(pool.defaulted, days, np.inf))

    @classmethod
    def none(cls, pool: Pool) -> "Defaults":
        """As if the pool had had none."""
        return cls(replace(pool, index_factor=1.0, cumulative_loss=0.0), np.full(len(pool), np.inf))

    def then(self, pool: Pool) -> "Defaults":
        """A later state of the pool, whose new defaults come after these."""
        later, known = Defaults.of(pool), dict(zip(self.pool.names, self.names.tolist(), strict=True))
        is_new = [not known.get(name, False) for name in pool.names]
        return replace(later, turns=later.turns + np.multiply(is_new, _NEVER))

    def with_more(self, pool: Pool, names: Flags) -> "Defaults":
        """After some more names default together, at the recoveries of another state of the same pool."""
        return Defaults(pool, np.where(names, 2 * _NEVER, self.turns))

    @cached_property
    def names(self) -> Flags:
        """Which had defaulted."""
        return np.isfinite(self.turns)

    @cached_property
    def factor(self) -> float:
        """The share of the original notional that was left."""
        return self.pool.index_factor - float(self.pool.weights[self.names].sum())

    @cached_property
    def loss(self) -> float:
        """The share of the original notional that had been lost."""
        pool = self.pool
        return pool.cumulative_loss + float((pool.weights * (1 - pool.recoveries))[self.names].sum())

    def differs(self, other: "Defaults") -> bool:
        """Whether names have defaulted between the two, or an auction has changed the loss on one."""
        return max(abs(self.factor - other.factor), abs(self.loss - other.loss)) > SAME_SHARE


class DefaultHistory(NamedTuple):
    """A pool at the start of some period, and then after each day of it on which names defaulted."""

    first: Defaults
    changes: tuple[tuple[date, Defaults], ...] = ()

    @classmethod
    def since(cls, pool: Pool, start: date, today: date) -> "DefaultHistory":
        """A default with no date is taken to be today's. Those that only an index factor shows are older."""
        now = Defaults.of(pool)
        days = np.minimum(now.turns, np.where(now.names, today.toordinal(), np.inf))

        def by(day: float) -> Defaults:
            return replace(now, turns=np.where(days <= day, now.turns, np.inf))

        later = sorted({day for day in days[now.names].tolist() if day > start.toordinal()})
        return cls(by(start.toordinal()), tuple((date.fromordinal(int(day)), by(day)) for day in later))

    @classmethod
    def between(cls, before: Pool, after: Pool, start: date, end: date) -> "DefaultHistory":
        """From the pools of two days. A new default with no date is taken to be of the later one."""
        first = Defaults.of(before)
        last = first.then(after)
        days = np.where(last.turns > _NEVER, (last.turns - _NEVER).clip(start.toordinal(), None), 0)
        sooner = sorted({day for day in days.tolist() if 0 < day < end.toordinal()})
        changes = [
            (date.fromordinal(int(day)), replace(last, turns=np.where(days <= day, last.turns, np.inf)))
            for day in sooner
        ]
        return cls(first, (*changes, (end, last)))

    @property
    def last(self) -> Defaults:
        return self.changes[-1][1] if self.changes else self.first


def undated_defaults(pool: Pool) -> list[str]:
    """The defaulted names that have no date."""
    rows = np.flatnonzero(pool.defaulted).tolist()
    return [pool.names[row] for row in rows if not (pool.default_dates and pool.default_dates[row])]
