"""What tells one desk workbook from the other."""

from typing import NamedTuple

from xlcdo_workbooks.desk.samples import CDX_IG, ITRAXX_EUROPE, Sample

QUOTE_ROOM = 10
NAME_ROOM = 250
POSITION_ROOM = 12
SWITCH = ("on", "off")


class Desk(NamedTuple):
    title: str
    sample: Sample
    currency: str
    strikes: tuple[float, float, float]
    fitted_model: str  # what CDO_FIT finds for the sample
    fitted_correlation: float

    @property
    def provenance(self) -> str:
        day = self.sample.day
        quotes = f"As supplied, the quotes are of {day.day} {day:%B %Y}."
        return f"{quotes} {self.sample.source} The constituents are generated."


ITRAXX = Desk(
    "iTraxx Europe tranches", ITRAXX_EUROPE, "EUR", (0.03, 0.06, 0.12), "stochastic(0.852 0.641)", 0.882
)
CDX = Desk("CDX IG tranches", CDX_IG, "USD", (0.03, 0.07, 0.15), "stochastic(0.268 0.408)", 0.311)
