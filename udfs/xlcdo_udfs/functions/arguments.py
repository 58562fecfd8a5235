"""The arguments that several functions share, with their help."""

from xlcdo import BumpType, Convention, Interpolation, MappingMethod, PoolMethod, RecoveryModel, Sticky
from xlcdo.models.parsing import MODELS
from xlcdo_udfs.declaration import Argument

MARKET = Argument(
    "market",
    "Two columns, label and value. Needs valuation date, maturity (a date or 5Y) and rate (2.4%). "
    'May add index spread (bp), recovery, model and more: see CDO_HELP("market").',
)
POOL = Argument(
    "pool",
    "One spread in bp, for identical names; or a table with Name and Spread (or 3Y, 5Y, ...) in bp, "
    "and optionally Recovery, Notional and Defaulted.",
)
ATTACH = Argument("attach", "Where the tranche starts, such as 3% of the original pool. One cell or a range.")
DETACH = Argument("detach", "Where the tranche ends, such as 6% of the original pool. One cell or a range.")
STRIKES = Argument("strikes", "Shares of the original pool, such as 4%. One cell or a range.")
CORRELATION = Argument(
    "correlation",
    "One correlation, such as 25%; or a table with Detach and Correlation, as from CDO_BASECORR or "
    "CDO_MAPCORR. Blank for the rfl model.",
)
ONE_CORRELATION = Argument("correlation", "One correlation, such as 25%. Blank for the rfl model.")
QUOTES = Argument(
    "quotes",
    "A table with Attach, Detach, Upfront (or Price) as percentages, and Spread in bp. "
    "A blank upfront is zero. May add Maturity.",
)
TRANCHES = Argument(
    "tranches",
    "A table with Attach and Detach, and the traded Upfront (a percentage) and Spread (bp). "
    "May add Name, Maturity, Notional (default 1) and Side (buy or sell protection; default buy).",
)
OPTIONS = Argument(
    "options",
    'Overrides the market for this call: text such as "model=gamma; recovery=30%", or a two-column range.',
    optional=True,
)

MARKET_LABELS = (
    ("valuation date", "A date", "required"),
    ("maturity", "A date, or a tenor such as 5Y for the standard maturity of that trade date", "required"),
    (
        "rate",
        "Flat and continuously compounded; or rows such as zero 2Y, deposit 3M, swap 5Y, ois 5Y",
        "required",
    ),
    ("currency", "USD or EUR, for the conventions of deposit, swap and ois rows", "none"),
    ("recovery", "For a pool that gives none", "40%"),
    ("names", "The number of names in a pool given as one spread", "125"),
    (
        "index spread",
        "In bp; the curves are adjusted to reprice it. Or rows such as index 3Y, index 5Y",
        "none",
    ),
    ("index price", "In place of the index spread, with an index coupon", "none"),
    ("index coupon", "In bp; also the coupon of the index that hedges", "par"),
    ("convention", ", ".join(Convention), "isda"),
    ("model", ", ".join(model.usage for model in MODELS) + "; levy is gamma(1)", "gaussian"),
    ("pool method", ", ".join(PoolMethod), "exact"),
    ("recovery model", ", ".join(RecoveryModel), "fixed"),
    ("interpolation", ", ".join(Interpolation), "expected loss"),
    ("mapping", ", ".join(MappingMethod), "expected loss"),
    ("spread unit", "bp or decimal, for the pool", "bp"),
    ("bump", "The spread move behind a delta, in bp", "1"),
    ("bump type", ", ".join(BumpType), "parallel"),
    ("sticky", f"{Sticky.STRIKE} holds the correlation at each strike; {Sticky.MAPPED} remaps it", "strike"),
)
