import json
from pathlib import Path
from typing import Annotated

from typer import Option

from reschedd.cli import flags
from reschedd.cli.connection import Connection
from reschedd.cli.errors import CommandError, Status
from reschedd.cli.saving import check_target, plan_saver, write
from reschedd.cli.terminal import print_json, say
from reschedd.cli.wording import counted


def export(
    plant: flags.Plant,
    connection: Connection,
    out: Annotated[Path | None, Option(metavar="FILE", help="Write the events as .jsonl or .json.")] = None,
    plan: Annotated[
        Path | None, Option(metavar="FILE", help="Also write the plan made from them, as .json.")
    ] = None,
    new_id: Annotated[
        str | None, Option("--as", metavar="ID", help="Give the events to another plant, to make a copy.")
    ] = None,
    as_json: flags.AsJson = False,
) -> None:
    """The events give the same state to send and solve. With the plan too, solve --from-plan reproduces it
    offline. With --json the events are printed as one array.

    Examples:
      reschedd export main --out main.jsonl
      reschedd export main --out main.jsonl --plan plan.json
      reschedd export main --out trial.jsonl --as trial
    """
    from google.protobuf.json_format import MessageToDict

    if not (out or as_json):
        raise CommandError("give --out FILE, or --json to print the events", Status.USAGE)
    if out and plan and out.resolve() == plan.resolve():
        raise CommandError("--out and --plan must be different files", Status.USAGE)
    if out:
        check_target(out, (".jsonl", ".ndjson", ".json"))
    if plan:
        check_target(plan, (".json",))
    with connection.open() as client:
        exported = client.export(plant, with_plan=plan is not None)
    events = [MessageToDict(event) | {"plant": new_id or plant} for event in exported.events]
    if out:
        lines = [json.dumps(event, ensure_ascii=False) for event in events]
        text = "[\n" + ",\n".join(lines) + "\n]" if out.suffix.lower() == ".json" else "\n".join(lines)
        write(out, f"{text}\n".encode())
    if plan and exported.plan:
        exported.plan.plant = new_id or plant
        plan_saver([plan])(exported.plan, None)
    if as_json:
        print_json(events)
    else:
        say(f"Exported {counted(len(events), 'event')} of plant {plant}.")
