"""A base expected loss curve through the quotes, rising and concave wherever they allow.

Such a curve is a loss distribution. This one is the nearest, in relative entropy, to a blend of the model's
own distributions at the quoted correlations. So it keeps the pool's lattice and the model's shape between
quotes, and a flat skew stays flat.
"""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from xlcdo.numerics.arrays import Floats
from xlcdo.numerics.tilt import tilted
from xlcdo.pricing.horizon import Horizon

_LEAST_PRIOR = 1e-14


def masses(grid: Floats, base_losses: Floats) -> Floats:
    """The distribution on the grid that has these base expected losses. The grid starts at zero."""
    tails = np.diff(base_losses) / np.diff(grid)
    return -np.diff(tails, prepend=1.0, append=0.0)


@dataclass(frozen=True, eq=False)
class LossCurve:
    grid: Floats
    losses: Floats

    @classmethod
    def through(cls, horizon: Horizon, strikes: Floats, correlations: Floats) -> "LossCurve":
        """The strikes are in order, above zero and below the pool's largest loss."""
        lattice = horizon.portfolio.grid
        is_apart = np.abs(lattice[:, None] - strikes).min(axis=1) > 1e-7
        is_apart[[0, -1]] = True
        grid = np.union1d(lattice[is_apart], strikes)
        flats = np.array([horizon.final_losses(grid, correlation) for correlation in correlations.tolist()])
        hats = np.array([np.interp(grid, strikes, peak) for peak in np.eye(len(strikes))])
        prior = np.maximum((hats * [masses(grid, flat) for flat in flats]).sum(axis=0), _LEAST_PRIOR)
        places = np.concatenate([[0], grid.searchsorted(strikes), [len(grid) - 1]])
        quoted = np.concatenate([[0.0], flats[np.arange(len(strikes)), places[1:-1]], flats[:1, -1]])
        nodes = grid[places]
        slopes = np.diff(quoted) / np.diff(nodes)
        losses = np.interp(grid, nodes, quoted)  # which stands where no distribution fits
        for first, last in _concave_runs(slopes):
            starts, ends = nodes[first:last], nodes[first + 1 : last + 1]
            law = tilted(
                prior, ((grid[:, None] - starts) / (ends - starts)).clip(0.0, 1.0), slopes[first:last]
            )
            if law is not None:
                run = slice(places[first], places[last] + 1)
                tails = law[::-1].cumsum()[::-1][run][1:]
                losses[run] = quoted[first] + np.append(0.0, (tails * np.diff(grid[run])).cumsum())
        # Correlations of one and zero bound what the model can give.
        floor, ceiling = horizon.final_losses(grid, 1.0), horizon.final_losses(grid, 0.0)
        for first, last in zip(places[:-1], places[1:] + 1, strict=True):
            if (losses[first:last] < floor[first:last] - 1e-13).any():
                losses[first:last] = _concave_cover(grid[first:last], np.maximum(losses, floor)[first:last])
        return cls(grid, np.minimum(losses, ceiling))

    def __call__(self, strike: float) -> float:
        return float(np.interp(strike, self.grid, self.losses))


def _concave_runs(slopes: Floats) -> Iterator[tuple[int, int]]:
    """Ranges of segments whose slopes could be tail probabilities. Between ranges lies an arbitrage."""
    first = 0
    for index, slope in enumerate(slopes):
        if not 0 < slope < 1:
            first = index + 1
        elif index + 1 == len(slopes) or not 0 < slopes[index + 1] < slope:
            yield first, index + 1
            first = index + 1


def _concave_cover(grid: Floats, values: Floats) -> Floats:
    """The least concave function that is nowhere below the values."""
    from scipy.optimize import isotonic_regression

    widths = np.diff(grid)
    slopes = isotonic_regression(np.diff(values) / widths, weights=widths, increasing=False).x
    cover: Floats = values[0] + np.append(0.0, (slopes * widths).cumsum())
    return cover
