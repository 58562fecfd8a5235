"""Translates one formula, or says why it cannot be evaluated."""

import re
from collections.abc import Mapping
from dataclasses import dataclass, field
from itertools import pairwise

from xlcdo_udfs.declaration import FUNCTIONS
from xlcdo_udfs.hosts.recalc import limits
from xlcdo_udfs.hosts.recalc.formulas.elementwise import BRANCHING, REDUCING, SCALAR_ARGUMENTS
from xlcdo_udfs.hosts.recalc.formulas.names import ADDRESS, BLANK, EACH, bare_name, is_built_in
from xlcdo_udfs.hosts.recalc.formulas.references import Definition, engine_address, resolve
from xlcdo_udfs.hosts.recalc.formulas.terms import LAST_ROW_SLOT, Term, aligned, called, grouped, joined
from xlcdo_udfs.hosts.recalc.xlsx.addresses import LAST_COLUMN, LAST_ROW, Area
from xlcdo_udfs.hosts.recalc.xlsx.book import Book
from xlcdo_udfs.hosts.recalc.xlsx.sheet import Form, Formula
from xlcdo_udfs.hosts.recalc.xlsx.syntax import Bracket, Expression, FormulaError, Token, parse

_SPILL_SLOT = re.compile("\0([0-9]+)\0")  # stands for A1# until the extent of the spill is known
_PAIRING = frozenset({"SUMPRODUCT", "FILTER", "SORTBY", "LOOKUP", "XLOOKUP"})  # match ranges row by row
_SPILL_SIGN = Token("operator", "#")


@dataclass
class Translation:
    """A formula with names and tables written out. Each CDO_ call has the formula's number first."""

    template: str = ""
    anchors: list[Area] = field(default_factory=list)
    precedents: list[Area] = field(default_factory=list)
    functions: set[str] = field(default_factory=set)

    def text(self, spills: Mapping[Area, Area], last_row: int) -> str:
        def address(slot: re.Match[str]) -> str:
            spill = spills.get(self.anchors[int(slot[1])])
            return "#REF!" if spill is None else engine_address(spill)

        return _SPILL_SLOT.sub(address, self.template).replace(LAST_ROW_SLOT, str(last_row))


def translate(book: Book, formula: Formula, number: int) -> Translation:
    if formula.form is Form.DATA_TABLE:
        raise FormulaError("it is a what-if data table, which only a spreadsheet program fills")
    translator = _Translator(book, formula.area.resized(1, 1), number)
    try:
        whole = translator.expression(parse(formula.text), one_value=formula.form is Form.PLAIN)
    except RecursionError as error:
        raise FormulaError("the formula is nested too deeply") from error
    if not whole.text:
        raise FormulaError("the formula is empty")
    translator.result.template = whole.text
    if not translator.result.functions.isdisjoint({"SUBTOTAL", "AGGREGATE"}):
        for area in translator.result.precedents:
            if any(area.top <= row <= area.bottom for row in book.sheet(area.sheet).hidden_rows):
                raise FormulaError(f"its subtotal depends on which rows of {area} are hidden")
    return translator.result


class _Translator:
    """`one_value` is true where a plain formula takes from a range only the cell in line with it."""

    def __init__(self, book: Book, cell: Area, number: int) -> None:
        self._book, self._cell, self._number = book, cell, number
        self._open_names: list[str] = []
        self._variables: dict[str, Term] = {}  # of LET and LAMBDA, with the names that we give them
        self.result = Translation()

    def expression(self, nodes: Expression, *, one_value: bool = False) -> Term:
        for left, right in pairwise(nodes):
            if _is_operand(left) and _is_operand(right):
                raise FormulaError("it joins two terms with no operator, or intersects ranges with a space")
        one_value = one_value and Token("operator", ":") not in nodes
        terms: list[Term] = []
        for node, following in zip(nodes, [*nodes[1:], None], strict=False):
            if node == _SPILL_SIGN and terms:
                terms[-1] = self._spill(terms[-1])
            else:
                terms.append(self._node(node, one_value and following != _SPILL_SIGN))
        whole = joined(terms)
        if len(whole.text) > limits.MAX_FORMULA_LENGTH:
            raise FormulaError("the formula is too long once its names are written out")
        return whole

    def _node(self, node: Token | Bracket, one_value: bool) -> Term:
        if isinstance(node, Token):
            if node.kind == "reference":
                return self._reference(node.text, one_value)
            if node.kind == "operator" and node.text.strip() in (",", ""):
                raise FormulaError("it joins ranges with a comma or a space, which is not supported")
            if node.text == "#N/A":
                self.result.functions.add("NA")
            return Term(node.text, is_literal=node.kind == "literal")
        if node.opening == "{":
            return Term("{" + "".join(t.text for t in node.arguments[0] if isinstance(t, Token)) + "}", True)
        if node.opening == "(":
            return grouped(self.expression(node.arguments[0], one_value=one_value))
        return self._call(node.opening[:-1], node.arguments, one_value)

    def _reference(self, text: str, one_value: bool) -> Term:
        if "!" not in text and bare_name(text) in self._variables:
            return self._variables[bare_name(text)]
        target = resolve(self._book, self._cell, text)
        if isinstance(target, Definition):
            term = grouped(self._definition(target))
        else:
            self.result.precedents += target
            area = target[0]
            if area.size > limits.MAX_CELLS and area.shape[0] < LAST_ROW and area.shape[1] < LAST_COLUMN:
                raise FormulaError(f"{text} has {area.size:,} cells; the limit is {limits.MAX_CELLS:,}")
            term = Term(
                ",".join(map(engine_address, target)), area.size > 1, area if len(target) == 1 else None
            )
        return Term(f"(@{term.text})") if one_value and term.area and term.may_be_array else term

    def _definition(self, definition: Definition) -> Term:
        if definition.name.casefold() in self._open_names:
            raise FormulaError(f"the name {definition.name} is defined in terms of itself")
        outer_variables, self._variables = self._variables, {}
        self._open_names.append(definition.name.casefold())
        term = self.expression(parse(definition.formula))
        self._open_names.pop()
        self._variables = outer_variables
        return term

    def _spill(self, anchor: Term) -> Term:
        if anchor.area is None:
            raise FormulaError("# follows something other than a cell")
        self.result.anchors.append(anchor.area)
        return Term(f"\0{len(self.result.anchors) - 1}\0", True)

    def _call(self, stored: str, nodes: list[Expression], one_value: bool) -> Term:
        name = bare_name(stored)
        self.result.functions.add(name)
        if name in ("LET", "LAMBDA"):
            return self._scope(name, nodes)
        scalar = range(len(nodes)) if name in BRANCHING else SCALAR_ARGUMENTS.get(name, range(0))
        arguments = [self.expression(n, one_value=one_value and i in scalar) for i, n in enumerate(nodes)]
        texts = [] if nodes == [[]] else [argument.text for argument in arguments]
        if name in FUNCTIONS:
            return Term(called(name, [str(self._number), *_skips_as_blanks(texts)]), True)
        if name in self._variables:
            return Term(called(self._variables[name].text, texts), True)
        if "!" in stored:
            raise FormulaError(f"{stored} is a function of another workbook or add-in")
        if len(texts) == 1 and (term := self._about_reference(name, arguments[0])):
            return term
        if not is_built_in(name):
            return self._named_lambda(stored, texts)
        if name == "INDIRECT" and texts:
            texts[0] = called(ADDRESS, ['"' + self._cell.sheet.replace('"', '""') + '"', texts[0]])
        is_spread = any(argument.may_be_array for i, argument in enumerate(arguments) if i in scalar)
        if is_spread or name in _PAIRING:
            texts = [aligned(argument).text for argument in arguments]
        if is_spread and name not in BRANCHING and not _selects_lines(name, texts):
            return Term(called(EACH, [f'"{name}"', *_skips_as_blanks(texts)]), True)
        is_single = (
            name in REDUCING or not texts or (scalar and not is_spread and not _selects_lines(name, texts))
        )
        return Term(called(name, texts), not is_single)

    def _about_reference(self, name: str, argument: Term) -> Term | None:
        """Functions of where a range is, which the engine lacks or answers otherwise than Excel."""
        text, area = argument.text, argument.area
        if name == "ANCHORARRAY":
            return self._spill(argument)
        if name == "SINGLE":
            return Term(f"(@({text}))")
        if name in ("ROWS", "COLUMNS") and area:  # a number, or the range could not hold the formula itself
            return Term(str(area.shape[name == "COLUMNS"]))
        if name in ("ROW", "COLUMN") and argument.may_be_array:
            shape = f"ROWS({aligned(argument).text}),1" if name == "ROW" else f"1,COLUMNS({text})"
            return Term(f"SEQUENCE({shape},{name}({text}))", True)
        return None

    def _scope(self, name: str, nodes: list[Expression]) -> Term:
        outer_variables = dict(self._variables)
        texts = []
        declared = range(0, len(nodes) - 1, 2 if name == "LET" else 1)
        for index in declared:
            value = self.expression(nodes[index + 1]) if name == "LET" else None
            if len(nodes[index]) != 1 or not isinstance(variable := nodes[index][0], Token):
                raise FormulaError(f"{name} is given something other than a variable's name")
            alias = f"variable_{bare_name(variable.text)}"
            self._variables[bare_name(variable.text)] = Term(alias, value is None or value.may_be_array)
            texts += [alias] if value is None else [alias, value.text]
        texts.append(self.expression(nodes[-1]).text)
        self._variables = outer_variables
        return Term(called(name, texts), True)

    def _named_lambda(self, stored: str, texts: list[str]) -> Term:
        if self._book.definition(stored, self._cell.sheet) is None:
            raise FormulaError(f"the function {bare_name(stored)} is unknown")
        function = self._reference(stored, one_value=False).text
        return Term(called("LET", ["named_lambda", function, called("named_lambda", texts)]), True)


def _is_operand(node: Token | Bracket) -> bool:
    return isinstance(node, Bracket) or node.kind != "operator"


def _skips_as_blanks(texts: list[str]) -> list[str]:
    """The engine would pass a skipped argument as zero."""
    return [text or f"{BLANK}()" for text in texts]


def _selects_lines(name: str, texts: list[str]) -> bool:
    """Whether this is an INDEX of a whole row or column."""
    return name == "INDEX" and any(text in ("", "0") for text in texts[1:])
