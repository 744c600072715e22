from typing import TYPE_CHECKING, Annotated

from typer import Option

from reschedd.cli import flags
from reschedd.cli.connection import Connection, warn_if_stale
from reschedd.cli.terminal import Line, print_message, say, table
from reschedd.cli.wording import PlantTime, figure, span

if TYPE_CHECKING:
    from reschedd.v1.scheduler_pb2 import Job, MachineQueue, ResourceQueue


def dispatch(
    plant: flags.Plant,
    connection: Connection,
    machine: Annotated[str | None, Option(metavar="ID", help="Only this machine.")] = None,
    shop: Annotated[str | None, Option(metavar="ID", help="Only this shop's machines.")] = None,
    resource: Annotated[str | None, Option(metavar="ID", help="The work of this operator or tool.")] = None,
    limit: Annotated[int, Option(min=0, max=100_000, metavar="N", help="Most jobs to list as next.")] = 10,
    as_json: flags.AsJson = False,
) -> None:
    """Each job comes with its quantity and due date, and with what it still waits for.

    Examples:
      reschedd dispatch main
      reschedd dispatch main --machine Saw --limit 3
      reschedd dispatch main --resource Ann
    """
    with connection.open() as client:
        answer = client.dispatch_list(
            plant, machine=machine or "", shop=shop or "", resource=resource or "", limit=limit
        )
        warn_if_stale(client, plant)
    if as_json:
        print_message(answer)
        return
    at = PlantTime.of(answer.timezone)
    for queue in answer.machines:
        title = f"{queue.machine} ({queue.shop})" if queue.shop else queue.machine
        _show(title, "down" if queue.down else "", queue, at)
    for own in answer.resources:
        _show(own.resource, "absent" if own.absent else "", own, at)
    say(f"Plant {answer.plant}, version {answer.version}, planned at {at.in_full(answer.made_at)}")


def _show(title: str, away: str, queue: "MachineQueue | ResourceQueue", at: PlantTime) -> None:
    trouble = f": {away}, expected back {at(queue.back_at)}" if away else ""
    say(title + trouble, bold=True, colour="red" if away else None)
    places = ("Machine",) if hasattr(queue, "resource") else ()
    lines = [_line(job, at, with_machine=bool(places)) for job in (*queue.running, *queue.next)]
    if lines:
        table(("Start", "End", *places, "Order", "Operation", "Product", ">Quantity", "Due", ""), lines)
    if queue.more:
        say(f"... and {queue.more:,} more: raise --limit")
    elif not lines:
        say("Nothing is planned.")
    say()


def _line(job: "Job", at: PlantTime, *, with_machine: bool) -> Line:
    step = job.planned
    if step.running:
        remarks = ["stopped" if job.stopped else "running"]
    else:
        remarks = ["ready" if job.ready else f"waits for {', '.join(job.waiting_for)}"]
    remarks += ["for the changeover only"] * job.changeover_only + list(job.notes)
    if step.changeover.seconds:
        remarks.append(f"changeover of {span(step.changeover.seconds)} from {at(step.changeover_start)}")
    if job.late:
        remarks.append("order late")
    done = f"{figure(job.completed_quantity)} of " if job.completed_quantity else ""
    what = (
        *[step.machine] * with_machine,
        step.order,
        step.operation,
        job.product or "-",
        done + figure(job.quantity),
    )
    return Line(
        (at(step.start), at(step.end), *what, at(job.due), "; ".join(filter(None, remarks))),
        "red" if job.late else None,
    )
