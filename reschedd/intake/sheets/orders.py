"""Rows to orders and products. A fault in any row of one refuses it whole."""

from collections import defaultdict
from collections.abc import Container, Iterable

from reschedd.intake.drafts import Drafts, FaultError, Json, json_time, shortened
from reschedd.intake.sheets import layouts
from reschedd.intake.sheets.book import Book
from reschedd.intake.sheets.choices import listed
from reschedd.intake.sheets.clock_times import parse_clock_time
from reschedd.intake.sheets.layouts import Column
from reschedd.intake.sheets.names import Suggestions
from reschedd.intake.sheets.routings import Operations, add_material, agreed, read_operations
from reschedd.intake.sheets.rows import Row

_NO_SUCH_ORDER = "must be an order in the table of orders (delete the row if that order is gone)"
_MAIN_ROUTING = "main"
_OWN_WORK = (layouts.MACHINE, layouts.WORK_CENTRE, layouts.OPERATION, *layouts.WORK)

Routings = dict[str, list[Operations]]
"""For each order or product, the operations of each routing that it may take."""


def add_products(book: Book, work_centres: Container[str], out: Drafts) -> Routings:
    own = (
        row for row in book.rows(layouts.MATERIALS) if row.has(layouts.PRODUCT) and not row.has(layouts.ORDER)
    )
    needs = _grouped(book, own, layouts.PRODUCT, out)
    found: Routings = {}
    for product, rows in _grouped(book, book.rows(layouts.PRODUCTS), layouts.PRODUCT, out).items():
        try:
            routings = _routings(book, rows, needs.pop(product, []), work_centres)
        except FaultError as fault:
            out.faults.append(fault.within(f"product {shortened(product)}"))
            continue
        found[product] = list(routings.values())
        main = list(routings.pop(_MAIN_ROUTING, {}).values())
        others = [{"id": name, "operations": list(each.values())} for name, each in routings.items()]
        out.add(rows[0].where, "product", {"id": product, "operations": main, "routings": others})
    rule = "must be a product in the table of products"
    out.faults += [rows[0].fault(layouts.PRODUCT, rule) for rows in needs.values()]
    return found


def add_orders(book: Book, work_centres: Container[str], products: Routings, out: Drafts) -> Routings:
    own = (row for row in book.rows(layouts.MATERIALS) if row.has(layouts.ORDER))
    needs = _grouped(book, own, layouts.ORDER, out)
    found: Routings = {}
    suggestions, unknown = Suggestions(products), dict[str, str]()
    for order, rows in _grouped(book, book.rows(layouts.ORDERS), layouts.ORDER, out).items():
        try:
            fields, operations = _order(book, rows, needs.pop(order, []), work_centres)
        except FaultError as fault:
            out.faults.append(fault.within(f"order {shortened(order)}"))
            continue
        out.add(rows[0].where, "order", {"id": order, **fields, "operations": list(operations.values())})
        found[order] = [operations] if operations else products.get(fields["product"], [])
        if products and not found[order]:
            unknown.setdefault(fields["product"], rows[0].where)
    for name, where in unknown.items():
        out.notes.append(f"{where}: product {name!r} has no routing here{suggestions.ending_for(name)}")
    out.faults += [rows[0].fault(layouts.ORDER, _NO_SUCH_ORDER) for rows in needs.values()]
    return found


def _grouped(book: Book, rows: Iterable[Row], key: Column, out: Drafts) -> dict[str, list[Row]]:
    """The rows of each order or product. An empty name continues the row above, as in reports."""
    groups: dict[str, list[Row]] = defaultdict(list)
    name, above = "", None
    for row in rows:
        follows = above is not None and above.table is row.table and above.number == row.number - 1
        try:
            if row.has(key) or not follows or _starts_a_group(row, key, groups.get(name, [])):
                name = ""
                name = row.require(key, book.name(row, key))
            groups[row.require(key, name)].append(row)
        except FaultError as fault:
            out.faults.append(fault)
        above = row
    unnumbered = (
        first.table.grid.place
        for first, *more in groups.values()
        if more and first.table.layout is not layouts.MATERIALS
        if layouts.OPERATION not in first.table.positions and _has_own_work(first)
    )
    for place in dict.fromkeys(unnumbered):
        whose = "an order's" if key is layouts.ORDER else "a product's"
        out.notes.append(f"{place} has no column headed Operation, so {whose} rows run one after another")
    return groups


def _starts_a_group(row: Row, key: Column, rows_above: list[Row]) -> bool:
    """Whether a row with no name is a slip and no continuation, as where the others repeat theirs."""
    return sum(above.has(key) for above in rows_above) > 1 or row.has(layouts.DUE) or not _has_own_work(row)


def _has_own_work(row: Row) -> bool:
    return not row.has(layouts.PRODUCT) or any(map(row.has, _OWN_WORK))


def _routings(
    book: Book, rows: list[Row], needs: list[Row], work_centres: Container[str]
) -> dict[str, Operations]:
    """A product's routings. A row that names none continues the one above, unless rows repeat theirs."""
    by_name: dict[str, list[Row]] = defaultdict(list)
    name = _MAIN_ROUTING
    for row in rows:
        row.check_width()
        repeated = sum(above.has(layouts.ROUTING) for above in by_name.get(name, ())) > 1
        name = book.name(row, layouts.ROUTING) or (_MAIN_ROUTING if repeated else name)
        by_name[name].append(row)
    routings = {name: read_operations(book, each, work_centres) for name, each in by_name.items()}
    for need in needs:
        need.check_width()
        add_material(book, need, list(routings.values()))
    return routings


def _order(
    book: Book, rows: list[Row], needs: list[Row], work_centres: Container[str]
) -> tuple[Json, Operations]:
    """Its fields, and its own operations: none if it takes its product's."""
    for row in (*rows, *needs):
        row.check_width()
    operations: Operations = {}
    if any(map(_has_own_work, rows)):
        operations = read_operations(book, rows, work_centres)
        for need in needs:
            add_material(book, need, [operations])
        # Here it only labels the order, and some exports name a part for each operation.
        names = {book.loose_name(row, layouts.PRODUCT) for row in rows} - {""}
        fields = {"product": names.pop() if len(names) == 1 else None}
    elif needs:
        raise needs[0].fault(
            layouts.ORDER, "takes its product's operations, so name the Product in its place"
        )
    elif len(rows) > 1:
        raise rows[1].fault(
            layouts.ORDER, f"takes its product's operations, and is in row {rows[0].number} too"
        )
    else:
        fields = {
            "product": book.name(rows[0], layouts.PRODUCT),
            "routing": book.name(rows[0], layouts.ROUTING),
        }
    after = agreed(rows, layouts.AFTER_ORDERS, lambda row, column: listed(row.text(column))) or []
    return {
        **fields,
        "quantity": agreed(rows, layouts.QUANTITY, Row.quantity),
        "release": json_time(agreed(rows, layouts.RELEASE, _release)),
        "due": json_time(agreed(rows, layouts.DUE, _due)),
        "weight": agreed(rows, layouts.WEIGHT, Row.quantity),
        "after": [book.spelt(layouts.ORDER, name) for name in after],
    }, operations


def _release(row: Row, column: Column) -> int | None:
    return row.instant(column, clock=row.read(layouts.RELEASE_TIME, parse_clock_time))


def _due(row: Row, column: Column) -> int | None:
    return row.instant(column, clock=row.read(layouts.DUE_TIME, parse_clock_time), end_of_day=True)
