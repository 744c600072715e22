"""Deliveries, stock on hand and what is known of each material's supply."""

from collections import Counter

from reschedd.intake.drafts import Drafts, FaultError, Json, json_duration, json_time, present
from reschedd.intake.sheets import layouts
from reschedd.intake.sheets.book import Book
from reschedd.intake.sheets.orders import Routings
from reschedd.intake.sheets.progress import step_named
from reschedd.intake.sheets.rows import Row

_AMOUNTS = (layouts.QUANTITY, layouts.PER_UNIT, layouts.MAKES, layouts.MAKES_PER_UNIT)


def add_stock(book: Book, orders: Routings, now: int, out: Drafts) -> None:
    materials: dict[str, tuple[str, Json]] = {}
    for row in book.rows(layouts.MATERIALS):
        if any(map(row.has, layouts.SUPPLY)):
            material = row.require(layouts.MATERIAL, book.name(row, layouts.MATERIAL))
            materials.setdefault(material, (row.where, {}))[1].update(_supply(row))
        elif not (row.has(layouts.ORDER) or row.has(layouts.PRODUCT)) and any(map(row.has, _AMOUNTS)):
            owner = next(
                (c for c in (layouts.ORDER, layouts.PRODUCT) if c in row.table.positions), layouts.ORDER
            )
            out.faults.append(row.fault(owner, "must not be empty"))
    for material, (where, supply) in materials.items():
        out.add(where, "material", {"id": material, **supply})
    seen: Counter[str] = Counter()
    for row in book.rows(layouts.DELIVERIES):
        try:
            lot = _lot(book, row, now, seen)
            if row.has(layouts.MAKER_ORDER) or row.has(layouts.MAKER_OPERATION):
                lot |= step_named(book, row, layouts.MAKER_ORDER, layouts.MAKER_OPERATION, orders)
        except FaultError as fault:
            out.faults.append(fault)
            continue
        out.add(row.where, "materialArrival", lot)
        if not row.has(layouts.ARRIVES):  # what is on hand now, so earlier draws must not reduce it again
            out.add(row.where, "stockCount", {"lot": lot["lot"], "quantity": lot["quantity"]})


def _supply(row: Row) -> Json:
    return present(
        {
            "leadTime": json_duration(row.duration(layouts.LEAD_TIME)),
            "shelfLife": json_duration(row.duration(layouts.SHELF_LIFE)),
            "minimumPurchase": row.quantity(layouts.MINIMUM_PURCHASE),
            "purchaseMultiple": row.quantity(layouts.PURCHASE_MULTIPLE),
        }
    )


def _lot(book: Book, row: Row, now: int, seen: Counter[str]) -> Json:
    row.check_width()
    material = row.require(layouts.MATERIAL, book.name(row, layouts.MATERIAL))
    arrives = row.instant(layouts.ARRIVES)
    # One purchase order often brings several materials or instalments: each needs a lot of its own.
    name = row.text(layouts.LOT) or material
    seen[name] += 1
    return {
        "lot": name if seen[name] == 1 else f"{name} ({seen[name]})",
        "material": material,
        "quantity": row.require(layouts.QUANTITY, row.quantity(layouts.QUANTITY)),
        "at": json_time(now if arrives is None else arrives),
        "state": "LOT_STATE_ARRIVED" if arrives is None or arrives <= now else "LOT_STATE_EXPECTED",
        "expires": json_time(row.instant(layouts.EXPIRES, end_of_day=True)),
    }
