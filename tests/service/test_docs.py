"""docs/api.md, configuration.md and security.md say what the code does."""

import os
import re
import shlex
import subprocess
import sys
from dataclasses import replace
from pathlib import Path

from reschedd.api import calls, inflow, server
from reschedd.planning.problem.open_time import LAST_HORIZON
from reschedd.plant import limits
from reschedd.service import reviews, what_ifs
from reschedd.service.settings import SECRETS, ServiceSettings, flag
from reschedd.v1 import scheduler_pb2
from reschedd.wire.events import to_proto
from tests.support.programs import require
from tests.support.small_plant import two_orders

DOCS = Path(__file__).parents[2] / "docs"


def page(name):
    return (DOCS / name).read_text()


def blocks(name, language):
    return re.findall(rf"```{language}\n(.*?)```", page(name), re.DOTALL)


def tables(name, header):
    """The rows of every table with this header."""
    bodies = re.findall(rf"^{re.escape(header)}\n\|[-|]+\n((?:\|.*\n)+)", page(name), re.MULTILINE)
    return [
        [cell.strip() for cell in line.strip("|").split("|")] for body in bodies for line in body.splitlines()
    ]


def flag_rows():
    for name, field in ServiceSettings.model_fields.items():
        shown = (
            "" if field.default is None or isinstance(field.default, bool | tuple) else f"`{field.default}`"
        )
        yield [
            f"`RESCHEDD_{name.upper()}`" if name in SECRETS else f"`{flag(name)}`",
            shown,
            field.description,
        ]


def metric_rows(service):
    service.apply(two_orders())
    workshop = service.backend._workshop  # What only Kafka would fill:
    workshop.metrics.consumer_lag.labels("orders")
    workshop.journal.unread_seconds["orders"] = 0
    workshop.board.post(replace(workshop.board.plans["p1"], plant="elsewhere"))
    service.backend._reviews._ratios["p1"] = dict.fromkeys(reviews.RATIOS, 1.0)
    for family in service.backend.registry.collect():
        if family.name.startswith("reschedd_"):
            name = family.name + "_total" * (family.type == "counter")
            labels = sorted({label for sample in family.samples for label in sample.labels} - {"le"})
            yield [
                f"`{name}`",
                family.type,
                ", ".join(f"`{label}`" for label in labels),
                family.documentation,
            ]


def test_every_flag_is_listed_with_its_default():
    assert sorted(tables("configuration.md", "| Flag | Default | Meaning |")) == sorted(flag_rows())


def test_every_metric_is_listed(service):
    assert sorted(tables("configuration.md", "| Metric | Type | Labels | Meaning |")) == sorted(
        metric_rows(service)
    )


def test_the_fixed_limits_are_those_in_force():
    assert [int(row[1].replace(",", "")) for row in tables("configuration.md", "| What | Limit |")] == [
        limits.OPERATIONS_PER_ROUTING,
        limits.KEYS["machine"],
        limits.KEYS["order"],
        limits.CLOCK_SKEW,
        LAST_HORIZON // limits.DAY,
        what_ifs.LONGEST_BUDGET,
        server.CALLS_BESIDE_STREAMS,
    ]
    assert f"while {inflow.BYTES_IN_HAND >> 20} MiB are in hand" in page("configuration.md")


def test_every_rpc_and_status_is_listed():
    def names(header):
        return {row[0].strip("`") for row in tables("api.md", header)}

    methods = scheduler_pb2.DESCRIPTOR.services_by_name["Scheduler"].methods
    assert names("| RPC | What it does | Right |") == {method.name for method in methods}
    assert names("| Code | When | Retry |") == {code.name for code in calls.CODES.values()} | {"INTERNAL"}


def test_the_first_call_works(start):
    [script] = blocks("api.md", "python")
    environment = {**os.environ, "RESCHEDD_SERVER": start(clock=None).grpc}
    output = subprocess.check_output([sys.executable, "-c", script], env=environment, text=True)
    assert re.fullmatch(r"WO-1 runs on saw for 7200 s\nWO-2 could end at \S+Z\n", output)


def test_the_security_commands_work(start, tmp_path, monkeypatch):
    require("openssl", "python3")
    monkeypatch.chdir(tmp_path)
    make_tokens, make_certificate, serve, plants = blocks("security.md", "sh")
    subprocess.run(["sh", "-ec", make_tokens + make_certificate], check=True)
    words = shlex.split(serve.removeprefix("reschedd serve"))
    service = start(
        **{name[2:].replace("-", "_"): value for name, value in zip(words[::2], words[1::2], strict=True)}
    )
    service.run(service.backend.publish([to_proto(event) for event in two_orders()]))
    assert service.backend.access.rights(Path("mes.token").read_text().strip()).may_write("p2")
    command = [sys.executable, "-m", *shlex.split(plants), "--server", service.grpc]
    assert "p1" in subprocess.check_output(command, text=True)
