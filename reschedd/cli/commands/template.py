import shlex
import time
from pathlib import Path
from typing import Annotated

from typer import Argument, Option

from reschedd.cli import saving
from reschedd.cli.errors import CommandError, Status, reporting
from reschedd.cli.terminal import note
from reschedd.intake.instants import parse_instant, parse_zone


def template(
    file: Annotated[
        Path, Argument(metavar="FILE", help="An .xlsx workbook, or a .csv file of orders alone.")
    ] = Path("orders.xlsx"),
    timezone: Annotated[str, Option(metavar="ZONE", help="The plant's time zone.")] = "UTC",
    now: Annotated[
        str | None, Option(metavar="TIME", help="Date the orders in the days after this. Default: now.")
    ] = None,
    force: Annotated[bool, Option("--force", help="Overwrite a file that exists.")] = False,
) -> None:
    """It holds a small workshop with orders, products, people, shifts, changeovers and stock, and a sheet
    that explains the columns. Solve it as it is, then put in your own rows.

    Examples:
      reschedd template orders.xlsx --timezone Europe/Berlin
      reschedd template orders.csv
    """
    from reschedd.export import spreadsheets, workshop

    saving.check_target(file, (".xlsx", ".csv"))
    if file.exists() and not force:
        raise CommandError(f"{file} exists: name another file, or add --force")
    with reporting(ValueError, status=Status.USAGE):
        parse_zone(timezone)
        instant = parse_instant("--now", now, timezone) if now else int(time.time())
    if file.suffix.lower() == ".csv":
        saving.write(file, spreadsheets.to_csv(workshop.simple_orders(instant, timezone)))
    else:
        saving.write(file, spreadsheets.to_xlsx(workshop.sheets(instant, timezone)))
    zone = f" --timezone {timezone}" if file.suffix.lower() == ".csv" and timezone != "UTC" else ""
    note(f"Next: reschedd solve {shlex.quote(str(file))}{zone} --out plan.html")
