"""The pricer: one pool in one market, under one model."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, field, replace
from datetime import date
from numbers import Real

from xlcdo.checks import check_fraction, check_type
from xlcdo.choices import Interpolation, PoolMethod, RecoveryModel, TermStructure
from xlcdo.contracts.correlation import as_correlation
from xlcdo.contracts.dependence import CorrelationByDate, Dependence, ImpliedFactor
from xlcdo.contracts.pool import Pool
from xlcdo.contracts.pool_curves import PoolCurves
from xlcdo.contracts.skew import Correlation, Skew
from xlcdo.contracts.tranche import Tranche, Tranches, as_tranches
from xlcdo.curves.dates import Maturity
from xlcdo.curves.market import Market
from xlcdo.errors import InputError, NoSolutionError
from xlcdo.frozen import cached_property, set_fields
from xlcdo.models import Model, parse_model
from xlcdo.pricing.base_tranches import BaseTranches
from xlcdo.pricing.engine import Engine, distances
from xlcdo.pricing.interpolation import Mark, Surface
from xlcdo.pricing.legs import Legs
from xlcdo.pricing.memo import Memo
from xlcdo.pricing.valuation import MarkedTranche, Valuation
from xlcdo.pricing.work import paced
from xlcdo.table import Table

_MOVED = "this pricer's spreads have been moved off its quotes; start from one that has not."


@dataclass(frozen=True, init=False, eq=False)
class Pricer:
    """Prices tranches of a pool. It is immutable, and keeps its work for the next question.

    Args:
        market: The dates, the interest rates and any quotes of the index.
        pool: The names, with their spreads, recoveries and notionals.
        model: A `Model`, or its name as a worksheet gives it, such as "gamma(1)".
        pool_method: "exact" takes the names as they are, and "lhp" a large pool of average names.
        recovery_model: "fixed", "markdown" or "discrete".
        interpolation: How a skew is read between its strikes: "expected loss", "linear" or "spline".
        term_structure: Under "separate", a tranche has its own maturity's base correlations at every coupon
            date. Under "bootstrap", each coupon date has those of a tranche that matures then.
        given_curves: Curves that have been built or moved already. `dataclasses.replace` carries them over.

    The methods take a `correlation`, which is one number, a `Skew` of base correlations, an `ImpliedFactor`
    for the model "implied", or None for a model that takes none. Strikes are shares of the original pool.
    All numbers are decimals, so 0.01 is 1% or 100 bp. A `maturity` is the market's unless it is given.

    >>> pricer = Pricer(Market("2025-03-28", "5Y", rates=0.024), Pool.uniform(0.0058), model="gamma")
    >>> round(pricer.spread(0.0, 1.0, 0.3), 8)
    0.0058
    """

    market: Market
    pool: Pool
    model: Model
    pool_method: PoolMethod
    recovery_model: RecoveryModel
    interpolation: Interpolation
    term_structure: TermStructure
    given_curves: PoolCurves | None = field(repr=False)

    def __init__(
        self,
        market: Market,
        pool: Pool,
        *,
        model: Model | str = "gaussian",
        pool_method: PoolMethod | str = PoolMethod.EXACT,
        recovery_model: RecoveryModel | str = RecoveryModel.FIXED,
        interpolation: Interpolation | str = Interpolation.EXPECTED_LOSS,
        term_structure: TermStructure | str = TermStructure.SEPARATE,
        given_curves: PoolCurves | None = None,
    ) -> None:
        check_type("market", market, Market)
        check_type("pool", pool, Pool)
        check_type("model", model, Model, str)
        if given_curves and not (given_curves.pool is pool and given_curves.hazard.market == market):
            if given_curves.is_moved:
                raise InputError(_MOVED)
            given_curves = None
        set_fields(
            self,
            market=market,
            pool=pool,
            model=parse_model(model) if isinstance(model, str) else model,
            pool_method=PoolMethod(pool_method),
            recovery_model=RecoveryModel(recovery_model),
            interpolation=Interpolation(interpolation),
            term_structure=TermStructure(term_structure),
            given_curves=given_curves,
        )

    def price(self, tranche: Tranche, correlation: Correlation = None) -> Valuation:
        """A tranche's par spread, upfront, legs, expected loss and value to its holder.

        >>> pricer = Pricer(Market("2025-03-28", "5Y", rates=0.024), Pool.uniform(0.0058))
        >>> round(pricer.price(Tranche(0.0, 0.03, coupon=0.01), 0.3).upfront, 4)
        0.4607
        """
        check_type("tranche", tranche, Tranche, hint="For several, use prices.")
        return self.prices([tranche], correlation)[0]

    def prices(self, tranches: Tranches, correlation: Correlation = None) -> Table[Valuation]:
        """The `price` of each tranche in a list or a pandas table. Tranches share work, so it is quicker."""
        book = self.marked(tranches, correlation)
        return Table(
            Valuation.of(marked, self.base_tranches(marked.maturity), *bases)
            for marked, bases in zip(book, self.base_legs(book), strict=True)
        )

    def spread(
        self,
        attach: float,
        detach: float,
        correlation: Correlation = None,
        *,
        maturity: Maturity | None = None,
    ) -> float:
        """The par spread of the tranche from `attach` to `detach`: its protection over its clean annuity."""
        valuation = self.price(_tranche(attach, detach, 0.0, maturity), correlation)
        return existing(valuation.spread, valuation)

    def upfront(
        self,
        attach: float,
        detach: float,
        correlation: Correlation = None,
        *,
        coupon: float,
        maturity: Maturity | None = None,
    ) -> float:
        """What the protection buyer pays at a running `coupon`: clean, per unit of outstanding notional."""
        valuation = self.price(_tranche(attach, detach, coupon, maturity), correlation)
        return existing(valuation.upfront, valuation)

    def expected_loss(
        self,
        attach: float,
        detach: float,
        correlation: Correlation = None,
        *,
        maturity: Maturity | None = None,
    ) -> float:
        """The tranche's expected loss at maturity: undiscounted, per unit of outstanding notional."""
        valuation = self.price(_tranche(attach, detach, 0.0, maturity), correlation)
        return existing(valuation.expected_loss, valuation)

    def correlation_at(
        self, strike: float, correlation: Correlation, *, maturity: Maturity | None = None
    ) -> Mark:
        """The base correlation at any strike, and whether it lies outside the quotes.

        >>> pool, skew = Pool.uniform(0.0058), Skew({0.03: 0.4, 0.06: 0.5})
        >>> Pricer(Market("2025-03-28", "5Y", rates=0.024), pool).correlation_at(0.06, skew)
        Mark(correlation=0.5, is_extrapolated=False)
        """
        check_type("strike", strike, Real)
        net, correlation = self.net_strike(check_fraction("strike", strike)), as_correlation(correlation)
        if isinstance(correlation, Skew):
            return self.surface(correlation).at(net, self.market.date_of(maturity))
        self.check(correlation)
        flat = self.dependence(net, correlation, self.market.maturity)
        return Mark(flat if isinstance(flat, float) else None)

    def under(self, model: Model | str) -> "Pricer":
        """The same curves under another model."""
        return replace(self, model=model, given_curves=self.curves)  # type: ignore[arg-type]

    def moved(self, *, shift: float = 0.0, factor: float = 1.0) -> "Pricer":
        """With every adjusted spread scaled by `factor` and then shifted. The index quotes do not undo it.

        >>> pricer = Pricer(Market("2025-03-28", "5Y", rates=0.024), Pool.uniform(0.0058))
        >>> round(pricer.moved(shift=0.001).spread(0.0, 1.0, 0.3), 8)
        0.0068
        """
        check_type("shift", shift, Real)
        check_type("factor", factor, Real)

        def build() -> Pricer:
            pricer = self.on_curves(self.curves.moved(shift, factor))
            if not distances([self.curves, pricer.curves]).any():
                set_fields(pricer, engine=self.engine_for([pricer.curves], self.engine.guide or self.engine))
            return pricer

        return self._moves.get((shift, factor), build)

    def rebuilt(self, *, market: Market | None = None, pool: Pool | None = None) -> "Pricer":
        """With the curves built again from the quotes, in another market or for another pool."""
        if self.curves.is_moved:
            raise InputError(_MOVED)
        return replace(self, market=market or self.market, pool=pool or self.pool, given_curves=None)

    def on_curves(self, curves: PoolCurves) -> "Pricer":
        """The same model on curves that have been built or moved already."""
        check_type("curves", curves, PoolCurves)
        return replace(self, market=curves.hazard.market, pool=curves.pool, given_curves=curves)

    # The steps from those inputs to a tranche's legs. Calibration, mapping and risk are built on them.

    @cached_property
    def curves(self) -> PoolCurves:
        """The names' hazard curves, adjusted to the market's index quotes."""
        return self.given_curves or PoolCurves.build(self.market, self.pool)

    @cached_property
    def engine(self) -> Engine:
        """What works out the legs of base tranches on those curves."""
        return self.engine_for([self.curves], None)

    def engine_for(
        self, curves: Sequence[PoolCurves], guide: Engine | None, *, may_tabulate: bool = False
    ) -> Engine:
        """The same model in scenarios that are alike."""
        return Engine.of(
            curves, self.model, self.pool_method, self.recovery_model, guide, may_tabulate=may_tabulate
        )

    def base_tranches(self, maturity: Maturity | None = None) -> BaseTranches:
        """What prices the base tranches to a maturity; by default, the market's."""
        day = self.market.date_of(maturity)
        return self._base_tranches.get(
            day, lambda: BaseTranches(self.engine, day, self.curves.hazard.schedule(day))
        )

    horizon = base_tranches  # as released

    def net_strike(self, strike: float) -> float:
        """What is left of the base tranche after past defaults, as a share of the original pool."""
        settled, factor = self._past_defaults
        return min(strike - settled, factor) if strike > settled + 1e-12 else 0.0

    def check(self, correlation: Correlation) -> None:
        """Refuse what would fail every tranche: the curves, or a correlation that does not suit the model."""
        self.base_tranches()
        if isinstance(correlation := as_correlation(correlation), Skew):
            self.surface(correlation)
        else:
            self.model.check_correlation(correlation)

    def surface(self, skew: Skew) -> Surface:
        """The skew, ready to be read at any net strike and maturity."""
        check_type("skew", skew, Skew)
        return self._surfaces.get(
            skew, lambda: Surface.of(skew, self.engine, self.interpolation, self.term_structure)
        )

    def is_by_date(self, correlation: Correlation) -> bool:
        """Whether correlation varies with the coupon date: a bootstrapped surface of several maturities."""
        return (
            self.term_structure is TermStructure.BOOTSTRAP
            and isinstance(correlation, Skew)
            and len(self.surface(correlation).curves) > 1
        )

    def pillars(self, correlation: Correlation, maturity: Maturity | None = None) -> list[date]:
        """The dates whose base correlations settle a tranche's price. The last is its maturity."""
        day = self.market.date_of(maturity)
        if not (isinstance(correlation, Skew) and self.is_by_date(correlation)):
            return [day]
        return [*(each for each in self.surface(correlation).maturities if each < day), day]

    def by_date(
        self, correlation: Correlation, maturity: date, at: Callable[[date], float | None]
    ) -> Dependence:
        """What prices one base tranche, given a function for its base correlation `at` each pillar."""
        days = self.pillars(correlation, maturity)
        values = [at(day) for day in days]
        if None in values or len(set(values)) == 1:
            return values[-1]
        return CorrelationByDate(tuple(days), tuple(value or 0.0 for value in values))

    def dependence(self, net_strike: float, correlation: Correlation, maturity: date) -> Dependence:
        """What prices the base tranche up to a net strike, from a correlation that has been checked."""
        if isinstance(correlation, ImpliedFactor):
            return correlation
        if not isinstance(correlation, Skew):
            return float(correlation or 0.0) if self.model.takes_correlation else None
        if not self.base_tranches(maturity).is_inside(net_strike):
            return None
        surface = self.surface(correlation)
        return self.by_date(correlation, maturity, lambda day: surface.at(net_strike, day).correlation)

    def marked(self, tranches: Tranches, correlation: Correlation) -> list[MarkedTranche]:
        """Each tranche with its maturity and the correlations at its two strikes."""
        self.check(correlation := as_correlation(correlation))
        is_one_number = isinstance(correlation, Skew) and not self.is_by_date(correlation)
        surface = self.surface(correlation) if isinstance(correlation, Skew) else None
        book, marks = [], dict[tuple[float, date], tuple[Dependence, bool]]()  # with whether extrapolated
        for tranche in paced(as_tranches(tranches)):
            day = self.market.date_of(tranche.maturity)
            for strike in (tranche.attach, tranche.detach):
                if (strike, day) not in marks:
                    net = self.net_strike(strike)
                    is_inside = self.base_tranches(day).is_inside(net)
                    own, is_outside = surface.at(net, day) if surface and is_inside else (None, False)
                    found = own if is_one_number else self.dependence(net, correlation, day)
                    marks[strike, day] = found, is_outside
            low, high = marks[tranche.attach, day], marks[tranche.detach, day]
            book.append(MarkedTranche(tranche, day, (low[0], high[0]), low[1] or high[1]))
        return book

    def base_legs(self, book: Sequence[MarkedTranche]) -> list[tuple[Legs, Legs]]:
        """For each tranche, the legs of the base tranches up to its attach and its detach."""
        points: dict[date, list[tuple[float, Dependence]]] = {}
        for marked in book:
            strikes = self.net_strike(marked.tranche.attach), self.net_strike(marked.tranche.detach)
            points.setdefault(marked.maturity, []).extend(zip(strikes, marked.correlations, strict=True))
        found = {day: iter(self.base_tranches(day).bases(wanted)) for day, wanted in points.items()}
        return [(next(found[marked.maturity]), next(found[marked.maturity])) for marked in book]

    def legs(self, book: Sequence[MarkedTranche]) -> list[Legs]:
        """Each tranche's legs, as shares of the original pool."""
        return [upper.less(lower) for lower, upper in self.base_legs(book)]

    @cached_property
    def _past_defaults(self) -> tuple[float, float]:
        return self.pool.settled_loss, self.pool.factor

    @cached_property
    def _base_tranches(self) -> Memo[BaseTranches]:
        return Memo(24)

    @cached_property
    def _surfaces(self) -> Memo[Surface]:
        return Memo(8)

    @cached_property
    def _moves(self) -> "Memo[Pricer]":
        return Memo(4)


def _tranche(attach: float, detach: float, coupon: float, maturity: Maturity | None) -> Tranche:
    for what, number in (("attach", attach), ("detach", detach), ("coupon", coupon)):
        check_type(what, number, Real)
    return Tranche(attach, detach, coupon=coupon, maturity=maturity)


def existing(number: float | None, valuation: Valuation) -> float:
    """One of a valuation's numbers, or the reason that it has none."""
    if number is None:
        raise NoSolutionError(f"the {valuation.tranche.strikes} tranche: {valuation.notes[-1]}.")
    return number
