"""Each position's gain from one close to the next, by cause, in the reporting currency.

With G a position's gain since its trade, as CDO_PNL gives it, the earlier close becomes the later one in
four steps: the settings, the positions, the marks and the exchange rates.

    Settings    = G(earlier marks and positions, later settings) fx0 - the G that the earlier close stored
    Amendments  = G(earlier marks, later positions and settings) fx0 - G(the same, earlier positions) fx0
    Coupon ...  = CDO_EXPLAIN's causes, fx1
    FX          = G(earlier marks, later positions and settings) (fx1 - fx0)
"""

import math
from collections import defaultdict
from collections.abc import Callable, Hashable, Sequence
from dataclasses import replace
from typing import Any

from xlcdo.frozen import cached_property
from xlcdo_workbooks.closing.records import CAUSES, CENT, Entry, Ranges
from xlcdo_workbooks.closing.valuation import Holding, Valuation

# What makes a row the position that an earlier row was, from the surest. Nothing matches by a blank.
_IDENTITIES: tuple[Callable[[Holding], Hashable], ...] = (
    lambda each: each.position,
    lambda each: each.entry.trade_id,
    lambda each: each.position and replace(each.position, name="", attributes={}),
    lambda each: (each.entry.name, each.is_traded),  # a new trade may take the name of one that is over
)
_NONE = dict.fromkeys(CAUSES.values(), 0.0)
_OFFSETTING = 1e-6  # of their values: what two valuations of opposite trades may leave


def gains(
    earlier: Ranges, entries: Sequence[Entry] | None, later: Ranges
) -> tuple[list[Entry], float | None]:
    """An entry for each later position and then each deleted one; and the gain on the earlier positions.

    `entries` are those of the earlier close. Before the first there are none, and its marks are valued now.
    """
    closing = Valuation.of(later)
    opening = Valuation.of(earlier).with_settings_of(closing)
    old = _as_closed(opening.holdings, entries)
    if closing.failure:
        carried = [_unvalued(each.entry, each, closing.failure) for each in old]
        return carried or [Entry("The book", status=closing.failure)], None
    reopening, kept = opening.with_positions_of(closing), closing.with_positions_of(opening)
    amended, unamended = _Period(reopening, closing), _Period(opening, kept)
    new = closing.holdings
    if reopening.holdings:
        new = [
            now._replace(is_traded=then.is_traded) for now, then in zip(new, reopening.holdings, strict=True)
        ]
    matches = _matches(new, old)
    found, held = [], {}
    for row, match in enumerate(matches):
        was = None if match is None else old[match]
        is_same = was is not None and was.position == closing.holdings[row].position
        found.append(amended.entry(row, was, amended.start(row) if is_same else unamended.start(match)))
        if is_same:
            held[match] = found[-1]
    for row, was in enumerate(old):
        if row not in held:
            held[row] = (
                unamended.entry(row, was, unamended.start(row))
                if was.position and not kept.failure
                else was.entry._replace(value=None, total=None)
            )
    deleted = [(was, held[row]) for row, was in enumerate(old) if row not in matches]
    return found + _deleted(deleted), _held_gain([held[row] for row, was in enumerate(old) if was.is_traded])


class _Period:
    """The same positions on two days' marks."""

    def __init__(self, opening: Valuation, closing: Valuation) -> None:
        self._opening, self._closing = opening, closing

    @cached_property
    def _explained(self) -> list[dict[str, float] | str]:
        return self._closing.explained_since(self._opening)

    def start(self, row: int | None) -> Entry | None:
        """On the earlier marks, if it can be valued there."""
        holdings = self._opening.holdings
        return (
            holdings[row].entry
            if row is not None and holdings and holdings[row].entry.value is not None
            else None
        )

    def entry(self, row: int, was: Holding | None, unamended: Entry | None) -> Entry:
        """`was` is the position at the earlier close, and `unamended` that one under the later settings."""
        now, start, causes = self._closing.holdings[row].entry, self.start(row), self._explained[row]
        booked = was.entry.since_trade if was else 0.0
        if isinstance(causes, str):
            if now.since_trade is None or booked is None:
                return _unvalued(now, was, causes if now.value is not None else now.status)
            note = f"its gain is all an amendment, as it cannot be explained: {causes.rstrip('.')}"
            return _summed(now, {"amendments": now.since_trade - booked}, note)
        opened, old_fx = (start.since_trade or 0.0, start.fx or 1.0) if start else (0.0, now.fx or 1.0)
        fx = now.fx or old_fx
        amounts = {CAUSES[heading]: amount * fx for heading, amount in causes.items()}
        amounts["fx_move"] = opened * (fx / old_fx - 1)
        if now.value is None:  # its series has matured, and has no market
            now = (start or now)._replace(
                value=0.0, since_trade=opened + math.fsum(amounts.values()), status="ok"
            )
        if booked is not None:
            is_valued = was and was.entry.value is not None
            settled = unamended.since_trade or 0.0 if unamended and is_valued else booked
            amounts |= {"settings": settled - booked, "amendments": opened - settled}
        note = (
            "changed since the last close" if was else "added with a date before the last close, or with none"
        )
        return _summed(now, amounts, note if abs(amounts.get("amendments", 0.0)) >= CENT else "")


def _as_closed(holdings: list[Holding], entries: Sequence[Entry] | None) -> list[Holding]:
    """The earlier positions, with the figures that their close stored. Its deleted positions come last."""
    if entries is None:
        return holdings
    if not holdings:
        return [Holding(each) for each in entries if each.since_trade is not None]
    return [holding._replace(entry=entry) for holding, entry in zip(holdings, entries, strict=False)]


def _matches(new: list[Holding], old: list[Holding]) -> list[int | None]:
    """For each later row, the earlier row that it was."""
    matches: list[int | None] = [None] * len(new)
    for identity in _IDENTITIES:
        taken, free = set(matches), defaultdict(list)
        for row, holding in enumerate(old):
            if row not in taken and (key := identity(holding)):
                free[key].append(row)
        for row, holding in enumerate(new):
            if matches[row] is None and (rows := free.get(identity(holding))):
                matches[row] = rows.pop(0)
    return matches


def _deleted(rows: list[tuple[Holding, Entry]]) -> list[Entry]:
    """Each has its day as if it were still held. A contract that is worth nothing, as it has matured or been
    unwound, keeps its gain. Any other is cancelled, and its gain is taken back."""
    contracts = defaultdict(list)
    for was, held in rows:
        contracts[was.entry.index_name, was.position and was.position.product].append((was.entry, held))
    found = []
    for pairs in contracts.values():
        is_over = any(_offset([each.value for each in day]) for day in zip(*pairs, strict=True))
        for entry, held in pairs:
            if is_over:
                last = held if held.total is not None else _summed(entry, {}, "")
                found.append(
                    last._replace(
                        since_trade=None, status="ok: deleted when worth nothing, so its gain stays"
                    )
                )
            else:
                gone, note = entry._replace(value=0.0, since_trade=None), "deleted, so its gain is taken back"
                found.append(_summed(gone, {"amendments": -(entry.since_trade or 0.0)}, note))
    return found


def _offset(values: list[float | None]) -> bool:
    known = [value for value in values if value is not None]
    return len(known) == len(values) and abs(sum(known)) <= CENT + _OFFSETTING * sum(map(abs, known))


def _held_gain(entries: list[Entry]) -> float | None:
    """What the market did to them. It is unknown if that of any one is."""
    if any(each.total is None or abs(each.amendments or 0.0) >= CENT for each in entries):
        return None
    return math.fsum((each.total or 0.0) - (each.settings or 0.0) for each in entries)


def _summed(entry: Entry, amounts: dict[str, float], note: str) -> Entry:
    figures: dict[str, Any] = _NONE | {field: amount + 0.0 for field, amount in amounts.items()}
    return entry._replace(
        **figures, total=math.fsum(amounts.values()), status=f"ok: {note}" if note else "ok"
    )


def _unvalued(entry: Entry, was: Holding | None, reason: str) -> Entry:
    """It carries the gain that is booked so far, so that the close that values it again books the rest."""
    blank: dict[str, Any] = dict.fromkeys([*CAUSES.values(), "total", "value"])
    booked = was.entry.since_trade if was else 0.0
    return entry._replace(**blank, since_trade=entry.since_trade if booked is None else booked, status=reason)
