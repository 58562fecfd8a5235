"""Refreshes the copy of its series that each chart keeps."""

from xlcdo.errors import InputError
from xlcdo_udfs.cells import CellError
from xlcdo_udfs.hosts.recalc.xlsx.book import Book
from xlcdo_udfs.hosts.recalc.xlsx.package import Element, local_name, new_child
from xlcdo_udfs.hosts.recalc.xlsx.values import Value, spelling

_CATEGORY_AXES = ("cat", "xVal")  # these take either text or numbers


def refresh_charts(book: Book) -> None:
    package = book.package
    tabs = [link.part for link in package.relationships(book.part)]
    drawings = [part for tab in tabs for part in package.related(tab, "drawing")]
    for chart in (part for drawing in drawings for part in package.related(drawing, "chart")):
        for source in list(package.edit(chart).iter("{*}numRef", "{*}strRef", "{*}multiLvlStrRef")):
            _refresh(book, source)


def _refresh(book: Book, source: Element) -> None:
    number_format = source.findtext("{*}numCache/{*}formatCode") or "General"
    for stale in list(source.iterchildren("{*}numCache", "{*}strCache", "{*}multiLvlStrCache")):
        source.remove(stale)
    if local_name(source) == "multiLvlStrRef":
        return
    try:
        values = [value for row in book.stored(book.locate(source.findtext("{*}f") or "")) for value in row]
    except InputError:
        return  # not a fixed range: with no copy, the spreadsheet program reads the cells
    axis = source.getparent()
    if axis is not None and local_name(axis) in _CATEGORY_AXES and _is_all_text(values):
        source.tag = source.tag.replace("}numRef", "}strRef")  # its writer saw only placeholder zeros
    is_numeric = local_name(source) == "numRef"
    cache = new_child(source, "numCache" if is_numeric else "strCache")
    source.extend(source.findall("{*}extLst"))  # the schema wants it last
    if is_numeric:
        new_child(cache, "formatCode").text = number_format
    new_child(cache, "ptCount", val=str(len(values)))
    for index, value in enumerate(values):
        if isinstance(value, float) or value is CellError.NA or (value and not is_numeric):
            new_child(new_child(cache, "pt", idx=str(index)), "v").text = spelling(value)


def _is_all_text(values: list[Value]) -> bool:
    return any(values) and all(isinstance(value, str | None) for value in values)
