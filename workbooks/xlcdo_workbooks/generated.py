"""Generated constituents, for want of published ones."""

import math
from statistics import NormalDist

_GOLDEN = (math.sqrt(5) - 1) / 2


def generated_names(
    count: int, mean: float, dispersion: float = 0.5, prefix: str = "Name"
) -> list[tuple[str, float]]:
    """Names with lognormal spreads in basis points; `dispersion` is the deviation of their logarithms.

    The golden ratio fills the quantiles evenly, so the first rows are a fair smaller pool, and no random
    generator can change the templates.
    """
    normal = NormalDist(math.log(mean) - dispersion**2 / 2, dispersion)
    return [
        (f"{prefix} {number:03}", round(math.exp(normal.inv_cdf(number * _GOLDEN % 1)), 1))
        for number in range(1, count + 1)
    ]
