"""What a desk workbook checks, besides that no result is an error."""

from xlcdo_workbooks.drawing.blocks import Block
from xlcdo_workbooks.drawing.book import Book, Check
from xlcdo_workbooks.drawing.checks import draw_checks

_REPRICING = (
    "1E-6"  # of a tranche's notional: far above the solver's error, and far below a quote's last digit
)


def draw_desk_checks(book: Book, prices: Block, arbitrage: Block) -> None:
    values = prices["MTM"]
    mispricing = (
        f"SQRT(ABS(SUMSQ({values})-SUMIF({prices['Detach']},1,{values})^2))"  # but for the top tranche
    )
    failed = f'MATCH("fail",{arbitrage["Result"]},0)'
    test, where = (f"INDEX({arbitrage[heading]},{failed})" for heading in ("Check", "Where"))
    book.checks += [
        Check("The skew reprices its quotes", f"{mispricing}<{_REPRICING}", '"see MTM on the Pricer sheet."'),
        Check(
            "Arbitrage",
            f'COUNTIF({arbitrage["Result"]},"fail")=0',
            f'"a breach of ["&{test}&"]: "&{where}&"."',
            "warn",
        ),
    ]
    all_well = "Every sheet calculates, the skew reprices its quotes, and it holds no arbitrage."
    draw_checks(book, all_well, asides=("Models", "Mappings"))
