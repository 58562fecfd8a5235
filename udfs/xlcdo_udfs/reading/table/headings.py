"""What a heading or a label says: its words, its unit and its tenor."""

import functools
import re
from collections.abc import Callable
from dataclasses import KW_ONLY, dataclass

from xlcdo.curves.dates import Tenor
from xlcdo.frozen import cached_property
from xlcdo_udfs.cells import Cell
from xlcdo_udfs.reading.cell.dates import tenor_in
from xlcdo_udfs.reading.cell.entry import Column
from xlcdo_udfs.reading.cell.numerals import CURRENCY, MULTIPLES, Scale
from xlcdo_udfs.reading.cell.refusals import nearest
from xlcdo_udfs.reading.cell.text import as_text, folded, is_error, squashed

NONE = "none"  # the meaning of a column that is to be passed over
_LONGEST = 100
_BRACKETS = re.compile(r"[(\[]([^()\[\]]*)[)\]]")
# A remark in brackets with one of these changes what a column holds, so it stays among the words.
_TELLING = re.compile(r"\d|chg|change|shift|shock|diff|delta|prev|dirty|compound|loading|sqrt")
_ABOUT = re.compile(r".*(type|source|time|frequency|convention)|(quote|price)date")  # a note on a column
_POINT = re.compile(r"\b(attach(?:ment)?|detach(?:ment)?) points?\b")  # not the unit of that name
_UNIT = re.compile("|".join(rf"(?<![\w.])(?:{scale.value[1]})(?!\w)" for scale in Scale))
_TENOR = re.compile(r"(?<![\d.,])\d+(?:[.,]\d+)?[- ]?[a-z]+")
_MONEY = re.compile(rf"\b(?:({CURRENCY})(mm?|mn|mio|k|bn)|(m|k)({CURRENCY}))\b")  # EURm, kUSD
_SIDE = re.compile(r"(?<![a-z])(?:(bid)|(ask|offer|ofr)|mid)(?![a-z])")
_FILLER = re.compile(rf"(?<![a-z])(?:in|mid|{CURRENCY}|p\.a\.)(?![a-z])|(?:\bus)?[$€£¥]")


@dataclass(frozen=True)
class Heading:
    words: str = ""  # without the unit, the tenor and remarks in brackets
    scale: Scale | None = None
    tenor: Tenor | None = None
    remark: str = ""  # what else stood in brackets

    @cached_property
    def key(self) -> str:
        return squashed(self.words)


class Declared(str):
    """A heading that the label `column X` has put in place of the one that was `typed`."""

    typed: str

    def __eq__(self, other: object) -> bool:
        return isinstance(other, Declared) and (str(self), self.typed) == (str(other), other.typed)

    def __ne__(self, other: object) -> bool:
        return not self == other

    def __hash__(self) -> int:
        return hash((str(self), self.typed))


@dataclass(frozen=True, eq=False)
class Role:
    """A column that a table may have, and what gives it away under a heading that is not known."""

    name: str
    # Patterns for the heading without its spaces. If two columns match, the earlier pattern wins.
    spellings: tuple[str, ...]
    # Words that make an unknown heading suspect, because to pass over it would change the result.
    suspect: tuple[str, ...] = ()
    _: KW_ONLY
    unit: str = ""  # of a cell that states none
    two_way: bool = False  # it may come as a bid and an ask
    has_default: bool = False  # without it, Status names every column that was passed over
    # For a heading that has other uses: the cells must pass this too.
    needs: Callable[[Column], bool] | None = None
    # Cells that are plainly of this kind. They are used if the heading holds `hint`, and else refused.
    shown_by: Callable[[Column], bool] | None = None
    hint: str = "^$"
    # Cells that may be of this kind. Status names their column.
    may_be: Callable[[Column], bool] | None = None

    def __str__(self) -> str:
        return self.name

    def rank(self, heading: Heading) -> int | None:
        is_points = heading.scale is Scale.POINTS and not heading.key and not heading.tenor
        return _rank(self.spellings, "points" if is_points else heading.key)

    def resembles(self, heading: Heading) -> bool:
        return _resembles(self.suspect, heading)


@functools.lru_cache(maxsize=4096)
def _resembles(suspect: tuple[str, ...], heading: Heading) -> bool:
    unit = heading.scale.name.lower() if heading.scale else ""
    words = [heading.key or unit, *re.findall(r"[a-z]+", heading.words)]
    return not _ABOUT.fullmatch(heading.key) and any(nearest(word, suspect, cutoff=0.82) for word in words)


@functools.lru_cache(maxsize=16_384)
def _rank(spellings: tuple[str, ...], key: str) -> int | None:
    return next((rank for rank, pattern in enumerate(spellings) if re.fullmatch(pattern, key)), None)


_NO_HEADING = Heading()


def heading_in(cell: Cell) -> Heading:
    return _parsed(cell) if isinstance(cell, str) and len(cell) <= _LONGEST else _NO_HEADING


@functools.lru_cache(maxsize=4096)
def _parsed(cell: str) -> Heading:
    if is_error(cell):
        return _NO_HEADING
    text = _MONEY.sub(r"\1\4 \2\3", words_of(cell).replace("%", " % ").replace("+/-", " change "))
    text = _FILLER.sub(" ", _POINT.sub(r"\1", re.sub(r"\bup front\b", "upfront", text))).strip() or text
    tenor = None
    for match in _TENOR.finditer(text):
        if tenor := tenor_in(match[0]):
            text = text.replace(match[0], " ", 1)
            break
    scales = {Scale.spelt(unit) for unit in _UNIT.findall(text)}
    if len(scales) == 1:
        text = _UNIT.sub(" ", text)
    remarks = [remark.strip(" ,.'/") for remark in _BRACKETS.findall(text) if not _TELLING.search(remark)]
    if len(scales) <= 1:
        text = _BRACKETS.sub(lambda remark: remark[0] if _TELLING.search(remark[1]) else " ", text)
    scale = scales.pop() if len(scales) == 1 else None
    return Heading(" ".join(text.split()), scale, tenor, " ".join(remarks).strip())


def words_of(heading: str) -> str:
    """In lower case, with `BidSpread` and `bid_spread` as two words."""
    return folded(re.sub(r"(?<=[a-z]{2})(?=[A-Z][a-z])", " ", heading)).replace("_", " ")


@functools.lru_cache(maxsize=4096)
def sided_heading(cell: str) -> tuple[Heading, str]:
    """The heading without its `bid` or `ask`, and which of them it had. Both, or neither, is a mid."""
    text = words_of(cell[: _LONGEST + 1])
    found = _SIDE.findall(text)
    if not found or len(cell) > _LONGEST:
        return heading_in(cell), ""
    heading = heading_in(_SIDE.sub(" ", text))
    sides = {"bid" if bid else "ask" for bid, ask in found if bid or ask}
    is_bare = not (heading.key or heading.tenor)
    return Heading("mid", heading.scale) if is_bare else heading, sides.pop() if len(sides) == 1 else ""


def declared(cell: Cell, heading: str, meaning: str, *, is_exact: bool) -> Declared | None:
    """The cell with its meaning, if it is that heading. It keeps a unit that the meaning does not state.

    Unless the match `is_exact`, it may also have a tenor, or a bid or an ask, which it keeps too.
    """
    if cell is None or isinstance(cell, Declared):
        return None
    text = as_text(cell)
    (own, side), wanted = sided_heading(text), heading_in(heading)
    if folded(text) == folded(heading):
        kept = []
    elif not is_exact and own.key == wanted.key != "" and wanted.tenor in (None, own.tenor):
        kept = [side, str(own.tenor) if own.tenor != wanted.tenor else ""]
    else:
        return None
    is_letter = own.scale in MULTIPLES and not own.key  # K alone is no unit
    if own.scale and not is_letter and not heading_in(meaning).scale:
        kept.append(f"({'%' if own.scale is Scale.PERCENT else own.scale.name.lower()})")
    found = Declared(NONE if folded(meaning) == NONE else " ".join(filter(None, (meaning, *kept))))
    found.typed = text
    return found


def typed_in(cell: Cell) -> str:
    return cell.typed if isinstance(cell, Declared) else as_text(cell)


def offer(heading: str, meaning: object) -> str:
    """How a refusal about a heading ends, so that the next export needs no edit."""
    return f"add the option column {heading}={meaning}"


def unit_in(cell: Cell) -> Scale | None:
    """The unit of a cell that holds nothing else, such as `(bp)`."""
    heading = heading_in(cell)
    return None if heading.key or heading.tenor else heading.scale
