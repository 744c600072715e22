from datetime import UTC, datetime, timedelta
from typing import Annotated

from typer import Option

from reschedd.cli import flags
from reschedd.cli.connection import Connection
from reschedd.cli.terminal import print_message


def review(
    plant: flags.Plant,
    connection: Connection,
    start: Annotated[
        str | None,
        Option("--from", metavar="TIME", help="The period's start. Default: 7 days before its end."),
    ] = None,
    end: Annotated[str | None, Option("--to", metavar="TIME", help="Its end. Default: now.")] = None,
    tolerance: Annotated[
        int, Option(min=0, max=10_080, metavar="MINUTES", help="How far off a start still counts as kept.")
    ] = 30,
    operations: Annotated[bool, Option("--operations", help="Also list the finished operations.")] = False,
    as_json: flags.AsJson = False,
    everything: flags.ShowAll = False,
) -> None:
    """Counts the starts that were kept, the orders that were on time, and run times against the standard.
    Times without a zone are the plant's.

    Examples:
      reschedd review main
      reschedd review main --from 2027-01-04 --to 2027-01-11 --operations
    """
    from reschedd.cli.reviews import show_review

    with connection.open() as client:
        reading = flags.ReadingFlags(timezone=client.plan(plant).timezone if start or end else None)
        first, last = (reading.instant(*given) for given in (("--from", start), ("--to", end)))
        answer = client.review(
            plant,
            start=None if first is None else datetime.fromtimestamp(first, UTC),
            end=None if last is None else datetime.fromtimestamp(last, UTC),
            tolerance=timedelta(minutes=tolerance),
            with_operations=operations,
        )
    if as_json:
        print_message(answer)
    else:
        show_review(answer, everything=everything)
