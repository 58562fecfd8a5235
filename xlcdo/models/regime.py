"""A state of the world in which names default independently given one factor.

The factor is a stress: the larger, the more defaults. A name defaults when loading x stress + scale x its own
shock passes its threshold.
"""

import functools
import math
from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from xlcdo.frozen import cached_property
from xlcdo.numerics.arrays import Floats, Integers
from xlcdo.numerics.conditional import Defaults
from xlcdo.numerics.quadrature import Nodes
from xlcdo.numerics.roots import bracketed_roots
from xlcdo.numerics.tables import NORMAL, TailTable

STEP = 1e-14  # the scale of a name that has no shock of its own
_NONE_GIVEN = np.empty((0, 0))


@dataclass(frozen=True, eq=False)
class LatentVariable:
    """drift + loading x stress + scale x shock, and the chance (or one for each group) that a name has it."""

    loading: float
    scale: float
    shock: TailTable = NORMAL
    share: float | Floats = 1.0
    drift: float = 0.0

    @classmethod
    def gaussian(cls, correlation: float, share: float | Floats = 1.0) -> "LatentVariable":
        return cls(math.sqrt(correlation), max(math.sqrt(1 - correlation), STEP), share=share)

    @property
    def is_step(self) -> bool:
        return self.scale <= STEP

    def stress_at(self, thresholds: Floats, shocks: Floats | float) -> Floats:
        """The stress at which a shock of that size just brings a default."""
        stresses = thresholds - (self.drift + self.scale * shocks)
        return stresses if self.loading == 1 else stresses / self.loading


Link = LatentVariable  # the name that users' own models import


def _is_ever(chance: float | Floats) -> bool:
    return bool(chance.any()) if isinstance(chance, np.ndarray) else chance != 0


def _by_row(shares: tuple[float | Floats, ...], levels: int, groups: int) -> Floats:
    return np.array([np.broadcast_to(share, (levels, groups)).ravel() for share in shares], dtype=float)


_alike_by_row: Callable[..., Floats] = functools.lru_cache(maxsize=16)(_by_row)


@dataclass(frozen=True, eq=False)
class Regime:
    links: tuple[LatentVariable, ...]  # the ways in which a name can follow the factor
    factor: TailTable = NORMAL
    marginal: TailTable = NORMAL  # of the whole latent variable; it sets the thresholds
    independent: float | Floats = 0.0  # the chance that a name ignores the factor
    weight: float = 1.0
    span: tuple[float, float] = (-math.inf, math.inf)  # the regime holds only for stresses in here
    states: tuple[Floats, Floats] | None = None  # the stresses and probabilities of a discrete factor

    @classmethod
    def limit(cls, correlation: float, weight: float = 1.0) -> "Regime":
        """Independent or comonotonic defaults, which are the same in every model."""
        if correlation < 0.5:
            return cls((), independent=1.0, weight=weight)
        return cls((LatentVariable.gaussian(1.0),), weight=weight)

    @cached_property
    def factor_driven(self) -> list[LatentVariable]:
        return [latent for latent in self.links if latent.loading > 1e-12 and _is_ever(latent.share)]

    @cached_property
    def is_stepped(self) -> bool:
        """Whether the factor moves the names' chances only in steps, if at all."""
        return all(latent.is_step for latent in self.factor_driven)

    @property
    def is_plain(self) -> bool:
        """Whether every name has the same latent variable."""
        return len(self.links) == 1 and not _is_ever(self.independent) and self.links[0].loading > 1e-12

    @property
    def bounds(self) -> tuple[float, float]:
        low = min(max(self.factor.lowest, self.span[0]), self.factor.end)
        return low, max(min(self.factor.end, self.span[1]), low)

    def conditional(
        self, probabilities: Floats, thresholds: Floats, columns: Integers, stresses: Floats
    ) -> Floats:
        """Default probabilities (level, group, node), from unconditional ones (level, group, column)."""
        chances: Floats = (probabilities * np.reshape(self.independent, (-1, 1))).take(columns, axis=2)
        for latent in self.links:
            gaps = thresholds.take(columns, axis=2) - latent.drift - latent.loading * stresses
            chances += np.reshape(latent.share, (-1, 1)) * latent.shock.tail(gaps / latent.scale)
        return chances

    def defaults(self, probabilities: Floats, thresholds: Floats, nodes: Nodes) -> Defaults:
        """The same as the terms from which a kernel works them out."""
        levels, groups, columns = thresholds.shape
        if self.states is not None:
            given = self.conditional(probabilities, thresholds, nodes.columns, nodes.points)
            return Defaults.known(given.reshape(levels * groups, -1), columns)
        terms, cells = [], 0
        for latent in self.links:
            *layout, first = latent.shock.layout
            shift = latent.drift / latent.scale + latent.shock.start
            terms += [1 / latent.scale, latent.loading / latent.scale, shift, *layout, float(first - cells)]
            cells += len(latent.shock.cubics)
        shares = *(latent.share for latent in self.links), self.independent
        is_by_name = np.ndarray in map(type, shares)
        tables = [latent.shock.cubics for latent in self.links] or [NORMAL.cubics]
        return Defaults(
            thresholds.reshape(-1, columns),
            probabilities.reshape(-1, columns),
            _by_row(shares, levels, groups) if is_by_name else _alike_by_row(shares, levels, groups),
            np.array(terms).reshape(-1, 9),
            tables[0] if len(tables) == 1 else np.concatenate(tables),
            _NONE_GIVEN,
        )

    def stress_at(self, probabilities: Floats, thresholds: Floats, steps: Floats, targets: Floats) -> Floats:
        """For each column, the last stress at which one name's mean loss is no more than the target.

        `probabilities` and `thresholds` are (level, 1, column), and `steps` (level, column) is the loss that
        passing each level adds.
        """
        low, high = self.bounds
        levels = np.flatnonzero(steps.any(axis=1))
        if self.is_plain and len(levels) == 1:
            latent, shares = self.links[0], targets / np.maximum(steps[levels[0]], 1e-300)
            stresses = latent.stress_at(thresholds[levels[0], 0], latent.shock.inverse(shares.clip(0.0, 1.0)))
            return np.where(shares >= 1, high, stresses.clip(low, high))
        columns = np.arange(len(targets))

        def excess(stresses: Floats) -> Floats:
            chances = self.conditional(probabilities, thresholds, columns, stresses)[:, 0]
            # In logs, so that a small target is met as closely as a large one; a tie counts as below.
            means = (steps * chances).sum(axis=0)
            logs: Floats = np.log((means + 1e-300) / (targets + 1e-300)) - 1e-14
            return logs

        lows, highs = np.full(len(targets), low), np.full(len(targets), high)
        at_low, at_high = excess(lows), excess(highs)
        lows, highs = np.where(at_high <= 0, high, low), np.where(at_low > 0, low, high)
        return bracketed_roots(excess, lows, highs, at_low, at_high)

    def chance_below(self, stresses: Floats) -> Floats:
        """The probability of this regime together with a stress no higher."""
        low, high = self.bounds
        tails = self.factor.tail(np.append(stresses.clip(low, high), low))
        chances: Floats = self.weight * (tails[-1] - tails[:-1])
        return chances
