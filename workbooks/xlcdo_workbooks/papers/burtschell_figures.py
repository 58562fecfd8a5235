"""Burtschell, Gregory and Laurent: conditional default probabilities, and marginal and local correlation."""

from xlcdo_workbooks.drawing.blocks import Block, Column
from xlcdo_workbooks.drawing.book import Book
from xlcdo_workbooks.drawing.charts import STRIKE_AXIS, WHOLE_CORRELATION_AXIS, Axis, Series
from xlcdo_workbooks.drawing.styles import FINE_PERCENT, NUMBER, PERCENT, Role
from xlcdo_workbooks.drawing.tables import Setting, array, headings, table
from xlcdo_workbooks.papers.lesson import Lesson, Pair, correlations_of

_BASIS = "iTraxxAugustMarket,FigurePool"
_MODELS = {"Stochastic": ("FigureCorrelation", "StochasticModel"), "Random loading": ('""', "LoadingModel")}
_PROBABILITIES = (
    0.001,
    0.01,
    0.02,
    0.0235,
    0.025,
    0.0275,
    0.03,
    0.035,
    0.04,
    0.05,
    0.06,
    0.08,
    0.1,
    0.15,
    0.2,
)
_STRIKES = (0.005, 0.0075, 0.01, 0.0125, 0.015, 0.0175, 0.02, 0.03, 0.04, 0.06, 0.09, 0.12, 0.15, 0.22, 0.3)
_FACTORS = (-3, -2.5, -2, -1.5, -1, -0.5, 0, 0.5, 1, 1.5, 1.9, 2.1, 2.5, 3)


def draw_burtschell_figures(book: Book) -> None:
    source = (
        "Burtschell, Gregory and Laurent (2005), section 4. The parameters are published; the curves are "
        "not tabulated."
    )
    lesson = Lesson(book, "Burtschell figures", "Stochastic correlation and random factor loadings", source)
    lesson.section(
        "The two models", "The paper's rho is a factor loading. A correlation here is always its square."
    )
    inputs = lesson.settings(
        [
            Setting("Idiosyncratic probability, q", 0.81, PERCENT, "FigureIdiosyncratic"),
            Setting("Systemic probability, qs", 0.14, PERCENT, "FigureSystemic"),
            Setting("Correlation", 0.58, PERCENT, "FigureCorrelation"),
            Setting("Loading l", 0.85, PERCENT),
            Setting("Loading h", 0.05, PERCENT),
            Setting("Threshold e", -2, NUMBER),
        ]
    )
    pool = lesson.table(
        "Pool", [Column("Default probability", PERCENT)], [(0.0296,)], Role.INPUT, "FigurePool"
    )
    numbers = '&" "&'.join(map(str, inputs.column(1).cells()[3:]))
    texts = {
        "StochasticModel": 'stochastic("&FigureIdiosyncratic&" "&FigureSystemic&")',
        "LoadingModel": f'rfl("&{numbers}&")',
    }
    for name, text in texts.items():
        options = f'="model={text}; index spread=none"'
        book.define(name, lesson.page.write(lesson.captioned(name), options, Role.NOTE))
        lesson.at = lesson.at.below(0)
    lesson.at = lesson.at.below(0)
    _distributions(lesson, pool.body)
    lesson.section("Figure 2: marginal compound correlation")
    _curves(
        lesson, "CDO_MARGINALCORR", STRIKE_AXIS, _STRIKES, PERCENT, "Figure 2: marginal compound correlation"
    )
    lesson.section("Figures 3 and 4: local correlation")
    local = _curves(
        lesson, "CDO_LOCALCORR", Axis("Factor", "0"), _FACTORS, NUMBER, "Figures 3 and 4: local correlation"
    )
    factors = (-3, 2.1, 3)
    ends = [f"SQRT({local.part(_FACTORS.index(factor), 1)})" for factor in factors]
    loadings = Pair("", (0.05, 0.85, 0.85), ends, PERCENT)
    lesson.compare("Random loading, as a loading", [f"Factor {factor}" for factor in factors], loadings)
    lesson.remark(
        "The paper says only that the ends are close to these. Its threshold of -1.886 for the random "
        "loading model is the Gaussian one; the model's own, which keeps the default probability, is "
        "-1.943."
    )


def _distributions(lesson: Lesson, default_probability: Block) -> None:
    lesson.section(
        "Figure 1: the distribution of the conditional default probability",
        "The second column is the paper's equation 2.10, in ordinary spreadsheet functions.",
    )
    at = lesson.captioned("Distribution function")
    levels = [(level,) for level in _PROBABILITIES]
    grid = table(lesson.page, at.below(0), [Column("Probability", PERCENT)], levels, Role.INPUT).body
    rows = [[_equation_2_10(cell, default_probability)] for cell in grid.cells()]
    closed = table(lesson.page, at.part(1, 1), [Column("Equation 2.10", FINE_PERCENT)], rows).body
    models = {}
    for place, (name, (correlation, options)) in enumerate(_MODELS.items(), 1):
        models[name] = headings(
            lesson.page, at.part(1, 2 * place), [Column(name, FINE_PERCENT)], grid.height
        ).body
        call = f"=CDO_CONDITIONAL_CDF({_BASIS},{correlation},{grid},{options})"
        array(lesson.page, models[name], call, FINE_PERCENT, f"Burtschell figures: {name}")
    lesson.show(at, call)
    lesson.passed(grid)
    series = [Series(name, grid, cells) for name, cells in models.items()]
    lesson.chart(
        "Figure 1",
        Axis("Conditional default probability", "0%"),
        Axis("Distribution function", "0%", 1),
        series,
    )
    gap = f"SUMPRODUCT(ABS({models['Stochastic']}-{closed}))"
    lesson.require("Figure 1 equals equation 2.10 to 1e-6", f"{gap}<1E-6", closed)


def _equation_2_10(p: Block, f: Block) -> str:
    q, qs, rho = "FigureIdiosyncratic", "FigureSystemic", "FigureCorrelation"
    smooth = f"NORMSDIST((SQRT(1-{rho})*NORMSINV(({p}-{q}*{f})/(1-{q}))-NORMSINV({f}))/SQRT({rho}))"
    return f"=(1-{qs})*IF({p}<={q}*{f},0,IF({p}>=1-{q}+{q}*{f},1,{smooth}))+{qs}*(1-{f})"


def _curves(
    lesson: Lesson, function: str, x: Axis, points: tuple[float, ...], digits: str, title: str
) -> Block:
    """The lower root under each model."""
    grid = lesson.at.part(3, 0, len(points))
    calls = {
        name: correlations_of(f"{function}({_BASIS},{correlation},{grid},{options})")
        for name, (correlation, options) in _MODELS.items()
    }
    found = lesson.columns(f"By {x.title.lower()}", [None] * (len(points) + 1), calls, PERCENT)
    for cell, point in zip(grid.cells(), points, strict=True):
        lesson.page.write(cell, point, Role.INPUT, digits)
    lesson.chart(
        title,
        x,
        WHOLE_CORRELATION_AXIS,
        [Series(name, grid, found.column(i)) for i, name in enumerate(calls)],
    )
    return found
