"""The examples of docs/events.md and docs/integrating.md work, and their tables are the code's."""

import json
import os
import re
import subprocess
import sys
from pathlib import Path

import pytest

from reschedd.intake.accept import accept_json
from reschedd.intake.files import read_event_text
from reschedd.intake.spellings import MACHINE_STATES
from reschedd.planning.plan import NoticeKind
from reschedd.planning.rescheduling.stability import DEFAULT_FREEZE
from reschedd.plant import limits
from reschedd.plant.settings import Settings
from reschedd.wire.refusal import Refused
from reschedd.wire.schema import PAYLOADS
from tests.support.facts import HOUR, MONDAY
from tests.support.kafka import broker, prefix  # noqa: F401
from tests.support.programs import require
from tests.support.service import ServiceThread, until

DOCS = Path(__file__).parents[3] / "docs"
EVENTS, INTEGRATING = ((DOCS / name).read_text("utf-8") for name in ("events.md", "integrating.md"))
HEAD = {"id": "e", "plant": "p1", "time": "2027-01-04T06:00:00Z"}


def blocks(page, language):
    return re.findall(rf"^```{language}\n(.*?)^```", page, re.DOTALL | re.MULTILINE)


def table(heading):
    lines = re.search(rf"^\| {heading} \|.*\n.*\n((?:\|.*\n)+)", EVENTS, re.MULTILINE)[1].splitlines()
    return [[cell.strip() for cell in line[1:-1].split("|")] for line in lines]


def names(cell):
    return re.findall("`(.*?)`", cell)


def test_every_kind_of_payload_has_an_example_that_is_accepted():
    reading = read_event_text("".join(blocks(EVENTS, "json")), "events.md", MONDAY, stand_ins=HEAD)
    assert reading.refusals == []
    assert {event.kind for event in reading.events} == set(PAYLOADS)


def test_the_refusal_shown():
    step = {"id": "20", "options": [{"machine": "M", "rate": -5}]}
    with pytest.raises(Refused) as raised:
        accept_json(HEAD | {"order": {"id": "WO-7", "operations": [step]}}, MONDAY)
    assert blocks(EVENTS, "text") == [f"{raised.value}\n"]


def test_the_tables_of_payloads_and_settings():
    fields = {
        each.json_name: [field.json_name for field in each.fields.values()] for each in PAYLOADS.values()
    }
    assert {names(kind)[0]: names(cell) for kind, cell in table("Payload")} == fields
    defaults = {names(name)[0]: default for name, default, _ in table("Setting")}
    assert list(defaults) == fields["settings"]
    ours = Settings()
    assert defaults.items() >= {
        ("timezone", ours.timezone),
        ("direction", ours.direction),
        ("algorithm", ours.algorithm),
        ("freeze", f"{DEFAULT_FREEZE // 60} min, or 0 with an `objective`"),
        ("assumedRepair", f"{ours.assumed_repair // HOUR} h"),
        ("assumedDelay", f"{ours.assumed_delay // HOUR} h"),
        ("retention", f"{ours.retention // limits.DAY} days"),
        ("tombstoneRetention", f"{ours.tombstone_retention // limits.DAY} days"),
    }


def test_the_tables_of_spellings():
    listed = {
        name: {"up": tuple(names(up)), "down": tuple(names(down))} for name, up, down in table("Vocabulary")
    }
    assert listed == MACHINE_STATES
    accepted = {what: names(cell) for what, cell, _ in table("What \\| Accepted")}
    events = [{"settings": {"freeze": text}} for text in accepted["Durations"]]
    events += [{"time": text, "settings": {}} for text in accepted["Times"]]
    events += [{"order": {"id": "A", "state": text}} for text in accepted["Enums"]]
    assert len(read_event_text(json.dumps(events), "", MONDAY, stand_ins=HEAD).events) == len(events) > 0


def test_the_tables_of_limits():
    assert [int(most.replace(",", "")) for _, most in table("What \\| At most")] == [
        limits.EVENT_BYTES,
        limits.CLOCK_SKEW,
        limits.ID_LENGTH,
        limits.OPERATIONS_PER_ROUTING,
        limits.REPORTED_OPERATIONS_PER_ORDER,
        limits.ROUTINGS_PER_PRODUCT,
        limits.CHANGEOVER_ENTRIES,
        limits.FAMILIES_PER_TABLE,
        limits.EXPORTED_ORDERS,
        limits.LIST_LENGTH,
        limits.CAPACITY,
        limits.DURATION // limits.DAY,
        limits.NUMBER,
    ]
    listed = {name: int(most.replace(",", "")) for kinds, most in table("Keys of") for name in names(kinds)}
    assert listed == {PAYLOADS[kind].json_name: most for kind, most in limits.KEYS.items()}


def flags_of(command):
    return {name.replace("-", "_"): value for name, value in re.findall(r"--(\S+) (\S+)", command)}


def shell(script, folder, **variables):
    (folder / "plant.jsonl").write_text(blocks(INTEGRATING, "json")[0])
    env = {
        **os.environ,
        "PATH": f"{Path(sys.executable).parent}{os.pathsep}{os.environ['PATH']}",
        **variables,
    }
    return subprocess.run(
        ["sh", "-ec", script], cwd=folder, env=env, check=True, capture_output=True, text=True
    ).stdout


def test_from_the_first_event_to_reading_the_plan_back(tmp_path, capsys):
    serve, commands, offline, *_ = blocks(INTEGRATING, "sh")
    with ServiceThread(tmp_path, **flags_of(serve)) as service:
        assert "WO-1" in shell(commands, tmp_path, RESCHEDD_SERVER=service.grpc)
        assert "WO-1" in shell(offline, tmp_path)
        capsys.readouterr()
        exec(blocks(INTEGRATING, "python")[0].replace("127.0.0.1:50051", service.grpc), {})
        assert blocks(INTEGRATING, "text")[0] in capsys.readouterr().out


def test_each_form_of_record_through_a_real_broker(tmp_path, broker, prefix):  # noqa: F811
    require("kcat")
    serve, *producers = (
        re.sub(r"\b(reschedd|mes)\.(?=orders|states)", f"{prefix}.", block).replace(
            "127.0.0.1:9092", broker.address
        )
        for block in blocks(INTEGRATING, "sh")[3:]
    )
    with ServiceThread(tmp_path, kafka_prefix=prefix, kafka_partitions=1, **flags_of(serve)) as service:
        shell("".join(producers), tmp_path)

        def outcome():
            plan = service.plan("p1")
            starts = {(step.order, step.operation): step.start.seconds for step in plan.operations}
            return starts, {each.order for each in plan.unscheduled if "held" in each.reason}

        until(lambda: service.metric("reschedd_events_total", outcome="accepted") == 9)
        until(lambda: "p1" in service.plants())
        starts = {("WO-1", "cut"): MONDAY + HOUR, ("WO-1", "bore"): MONDAY + 6 * HOUR}
        until(lambda: outcome() == (starts, {"WO-2"}))


def test_the_table_of_notices():
    assert [names(kind)[0] for kind, _ in table("Notice")] == [kind.name for kind in NoticeKind]
