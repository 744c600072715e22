"""A review, as tables."""

from reschedd.cli.plans import ROWS, section
from reschedd.cli.terminal import Line, say
from reschedd.cli.wording import PlantTime, counted, figure, lateness, share, span
from reschedd.v1 import scheduler_pb2 as pb


def show_review(review: pb.Review, *, everything: bool) -> None:
    at, limit = PlantTime.of(review.timezone), None if everything else ROWS
    headings: tuple[str, ...] = ("Machine", "Start", "End", "Order", "Operation", ">Standard", ">Took")
    section(headings, [_operation(each, at) for each in review.operations], limit)
    headings = ("Order", "Product", ">Quantity", "Finished", "Due", "")
    section(headings, [_order(each, at) for each in review.orders], limit)
    headings = ("Machine", ">Starts planned", ">Kept", ">Share", ">Runs", ">Standard", ">Took", ">Share")
    section(headings, list(map(_machine, review.machines)), limit)

    total = review.total
    say(f"Plant {review.plant}, from {at(review.start)} to {at.in_full(review.end)}", bold=True)
    say(
        f"Starts kept within {span(review.tolerance.seconds)}: {_of(total.starts_kept, total.starts_planned)}"
    )
    overdue = f"; {review.orders_overdue:,} more fell due and not finished" if review.orders_overdue else ""
    say(f"Orders finished on time: {_of(review.orders_on_time, review.orders_finished)}{overdue}")
    took = f"{share(total.actual.seconds, total.standard.seconds)} of the standard"
    say(f"Run times: {took}, in {counted(total.runs, 'run')}" if total.runs else "Run times: none to count")
    for text in review.notes:
        say(text, colour="yellow")


def _of(part: int, whole: int) -> str:
    return f"{part:,} of {whole:,} ({share(part, whole)})" if whole else "none to count"


def _operation(step: pb.FinishedOperation, at: PlantTime) -> Line:
    times = (span(step.standard.seconds), span(step.actual.seconds) if step.actual.seconds else "-")
    return Line((step.machine or "-", at(step.start), at(step.end), step.order, step.operation, *times))


def _order(order: pb.FinishedOrder, at: PlantTime) -> Line:
    late = order.lateness.seconds
    result = lateness(late) if order.HasField("due") else ""
    cells = (order.order, order.product or "-", figure(order.quantity), at(order.end), at(order.due), result)
    return Line(cells, "red" if late > 0 else None)


def _machine(row: pb.Performance) -> Line:
    starts = (f"{row.starts_planned:,}", f"{row.starts_kept:,}", share(row.starts_kept, row.starts_planned))
    standard, actual = row.standard.seconds, row.actual.seconds
    runs = (span(standard), span(actual), share(actual, standard)) if row.runs else ("-",) * 3
    return Line((row.machine, *starts, f"{row.runs:,}", *runs))
