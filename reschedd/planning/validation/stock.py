"""Work draws what it needs from lots that are there, earliest expiry first, and no lot goes below zero."""

from typing import Final, NamedTuple

import numpy as np

from reschedd.planning.columns import Labels, Numbers, pair_positions
from reschedd.planning.validation.numbering import NEVER, distinct, timed
from reschedd.planning.validation.purchases import DUST, check_purchases
from reschedd.planning.validation.review import Review, found, stamp
from reschedd.planning.validation.violation import Rule

_BOUGHT: Final = -2


class _Draws(NamedTuple):
    step: Numbers
    material: Numbers
    quantity: Numbers
    lot: Numbers  # a row of the shelves, -1 if there is no such lot, or _BOUGHT
    lot_id: Labels


class _Shelves(NamedTuple):
    """The lots of the materials that are drawn: those of the plant, and then those that the plan makes."""

    material: Numbers
    quantity: Numbers
    available: Numbers
    expires: Numbers
    maker: Numbers  # a step, or -1
    ids: list[str]  # of the plant's


def check_stock(review: Review) -> None:
    listed, names = review.plan.operations.nested("draws"), review.required.names
    if not listed.items and not len(review.required.needs["step"]):
        return
    step = review.step_of_row[listed.owners]
    is_checked = np.append(review.placed, False)[step]
    items, step = listed.items.take(is_checked), step[is_checked]
    materials, lot_ids = items.labels("material"), items.labels("lot")
    material = materials.numbered({name: names[name] for name in materials.names})
    _check_needs(review, step, material, items.numbers("quantity"))

    shelves, rows = _shelves(review, np.unique(material).tolist())
    pairs, which = distinct(material, lot_ids.numbered(lot_ids.numbering()))
    lot = np.array([rows.get((each, lot_ids.names[name]), -1) for each, name in pairs], np.int64)[which]
    if (is_made := ~items.labels("order").equal_to("")).any():
        makers = review.find(items.labels("order"), items.labels("operation"))
        made = pair_positions((makers, material), (shelves.maker, shelves.material))
        lot = np.where(is_made & (lot < 0), made, lot)
    draws = _Draws(
        step, material, items.numbers("quantity"), np.where(lot_ids.equal_to(""), _BOUGHT, lot), lot_ids
    )
    if _check_lots(review, draws, shelves):
        _check_expiry_order(review, draws, shelves)
    is_bought = draws.lot == _BOUGHT
    check_purchases(review, step[is_bought], material[is_bought], draws.quantity[is_bought])


def _check_needs(review: Review, step: Numbers, material: Numbers, quantity: Numbers) -> None:
    needs, names = review.required.needs, review.required.names.by_number
    is_placed = review.placed[needs["step"]]
    keys = np.concatenate(
        [step * len(names) + material, (needs["step"] * len(names) + needs["material"])[is_placed]]
    )
    keys, which = np.unique(keys, return_inverse=True)
    drawn = np.bincount(which[: len(step)], quantity, len(keys))
    needed = np.bincount(which[len(step) :], needs["quantity"][is_placed], len(keys))
    for place in found(~(abs(drawn - needed) <= DUST * np.maximum(needed, 1))):
        user, name = divmod(keys[place], len(names))
        review.flag(Rule.STOCK, user, f"needs {needed[place]:g} of {names[name]}, but draws {drawn[place]:g}")


def _shelves(review: Review, materials: list[int]) -> tuple[_Shelves, dict[tuple[int, str], int]]:
    """Also the row of each of the plant's lots, by its material and id."""
    plant, names, delay = review.plant, review.required.names.by_number, review.plant.settings.assumed_delay
    lots = [(material, lot) for material in materials for lot in plant.lots.get(names[material], ())]
    times = [
        (material, lot.available_from(review.now, delay), NEVER if lot.expires is None else lot.expires)
        for material, lot in lots
    ]
    material, available, expires = np.array(times, np.int64).reshape(-1, 3).T

    outputs = review.required.outputs
    is_made = review.planned[outputs["step"]]
    keys, which = np.unique(
        (outputs["step"] * len(names) + outputs["material"])[is_made], return_inverse=True
    )
    maker, made = np.divmod(keys, len(names))
    ready = review.end[maker] + review.wait[maker]
    kinds, kind = distinct(made)
    known = (plant.materials.get(names[each]) for (each,) in kinds)
    shelf_life = np.array([(each and each.shelf_life) or NEVER for each in known], np.int64)[kind]
    shelves = _Shelves(
        np.append(material, made),
        np.append([lot.quantity for _, lot in lots], np.bincount(which, outputs["quantity"][is_made])),
        np.append(available, ready),
        np.append(expires, np.minimum(ready + shelf_life, NEVER)),
        np.append(np.full(len(lots), -1), maker),
        [lot.id for _, lot in lots],
    )
    return shelves, {(material, lot.id): row for row, (material, lot) in enumerate(lots)}


def _check_lots(review: Review, draws: _Draws, shelves: _Shelves) -> bool:
    """Whether all is well."""
    names, start, row = review.required.names.by_number, review.start[draws.step], np.maximum(draws.lot, -1)
    is_there = (np.append(shelves.available, NEVER)[row] <= start) & (
        start < np.append(shelves.expires, 0)[row]
    )
    missing = found(~is_there & (draws.lot != _BOUGHT))
    for place in missing:
        lot = f"{names[draws.material[place]]} from lot {draws.lot_id.names[draws.lot_id.codes[place]]}"
        review.flag(
            Rule.STOCK, draws.step[place], f"draws {lot}, which is not in stock at {stamp(start[place])}"
        )
    left = _left(draws, shelves)
    overdrawn = found(left < -DUST * np.maximum(shelves.quantity, 1))
    for lot_row in overdrawn:
        users, lot = draws.step[draws.lot == lot_row], _lot_id(review, shelves, lot_row)
        detail = f"takes lot {lot} of {names[shelves.material[lot_row]]} down to {left[lot_row]:g}"
        review.flag(Rule.STOCK, users[np.argmax(review.start[users])], detail)
    return not missing and not overdrawn


def _check_expiry_order(review: Review, draws: _Draws, shelves: _Shelves) -> None:
    """While a lot is on the shelf, nothing is drawn from one of its material that keeps longer."""
    perishable = np.flatnonzero((shelves.expires < NEVER) & (shelves.quantity > DUST))
    if not len(perishable):
        return
    taken = np.flatnonzero(draws.lot >= 0)
    taken = taken[np.argsort(timed(draws.material[taken], review.start[draws.step[taken]]))]
    start, lot = review.start[draws.step[taken]], draws.lot[taken]
    last_drawn = np.zeros(len(shelves.material), np.int64)
    np.maximum.at(
        last_drawn, lot, start * (draws.quantity[taken] > DUST * np.maximum(shelves.quantity[lot], 1))
    )
    is_emptied = _left(draws, shelves) <= DUST * np.maximum(shelves.quantity, 1)
    # What is made in the very second of a draw may have come before or after it.
    since, until = shelves.available + (shelves.maker >= 0), np.where(is_emptied, last_drawn, shelves.expires)
    keys, material = timed(draws.material[taken], start), shelves.material[perishable]
    first, beyond = (np.searchsorted(keys, timed(material, each[perishable])) for each in (since, until))
    keeps = shelves.expires[lot]
    longest = np.maximum.reduceat(np.append(keeps, 0), np.column_stack([first, beyond]).ravel())[::2]
    for place in found((first < beyond) & (longest > shelves.expires[perishable])):
        draw = first[place] + np.argmax(keeps[first[place] : beyond[place]])
        drawn, sooner = (_lot_id(review, shelves, each) for each in (lot[draw], perishable[place]))
        review.flag(
            Rule.STOCK, draws.step[taken[draw]], f"draws from lot {drawn}, though lot {sooner} expires first"
        )


def _left(draws: _Draws, shelves: _Shelves) -> Numbers:
    is_stock = draws.lot >= 0
    left: Numbers = shelves.quantity - np.bincount(
        draws.lot[is_stock], draws.quantity[is_stock], len(shelves.quantity)
    )
    return left


def _lot_id(review: Review, shelves: _Shelves, row: int) -> str:
    return shelves.ids[row] if row < len(shelves.ids) else review.name(shelves.maker[row])
